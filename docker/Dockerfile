# lod3 on the official PostGIS image. The base needs PROJ 8 or later, so Debian 12 or later.
ARG POSTGIS=postgis/postgis:18-3.6

FROM rust:1.95-slim-bookworm AS rust

FROM ${POSTGIS} AS build
COPY --from=rust /usr/local/cargo /usr/local/cargo
COPY --from=rust /usr/local/rustup /usr/local/rustup
ENV CARGO_HOME=/usr/local/cargo RUSTUP_HOME=/usr/local/rustup PATH=/usr/local/cargo/bin:$PATH
WORKDIR /lod3
COPY . .
RUN scripts/install-packages make ca-certificates && make install DESTDIR=/staged

FROM ${POSTGIS}
COPY --from=build /staged /
# The image's own script, which creates PostGIS, is number 10.
RUN echo 'CREATE EXTENSION lod3 CASCADE;' > /docker-entrypoint-initdb.d/20_lod3.sql

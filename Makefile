# make demo [IFC=path]   convert a building in a private cluster
# make psql              a prompt in a private cluster
# make install           install into the PostgreSQL that PG_CONFIG names
# make deb               build a Debian package of the extension and the command
# make test              run every test; LOD3_CORPUS=path adds those on real files, and TESTS=name picks some
# make test-dev          run the tests that need no server, with overflow checks and debug assertions
# make test-release      run the whole suite on the release build, against a private cluster
# make test-pg18         run the tests of SQL on conda-forge's PostgreSQL 18, which needs micromamba
# make test-slow         have IfcOpenShell check the export of every real file, which takes an hour
# make score             have the judge of LOD3_CORPUS score its buildings
# make cases             have it test the cases of LOD3_CORPUS, and SEEDS invented buildings
# make lint              check formatting and lints
# make fuzz              fuzz each reader and the kernel for SECONDS_EACH
# make bench             time each stage; LOD3_CORPUS=path adds real files
# make bench-city        load and query 100,000 buildings, and import over shards
# make pictures          draw the pictures of the manual

export PG_CONFIG ?= pg_config
PREFIX ?= /usr/local
IFC ?= samples/house.ifc
TARGET := $(or $(CARGO_TARGET_DIR),target)
BUILT := $(TARGET)/extension
READERS := $(TARGET)/readers
VERSION := $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" lod3.control)

# The shell expands these, as pg_config may be there only once the packages are.
CARGO = PGRX_PG_CONFIG_PATH="$$(command -v $(PG_CONFIG))" cargo
MAJOR = $$($(PG_CONFIG) --version | sed 's/[^0-9]*\([0-9]*\).*/\1/')
FLAGS = --locked --release --features "pg$(MAJOR)"

.PHONY: build build-dev packages demo psql install deb test test-dev test-release test-pg18 test-slow corpus score cases lint lint-docker fuzz bench bench-city pictures clean
.NOTPARALLEL:

build: packages
	$(CARGO) build $(FLAGS) $(CARGO_TARGETS)
	@rm -rf $(BUILT) && mkdir -p $(BUILT)
	@strip --strip-debug -o $(BUILT)/lod3.so $(TARGET)/release/liblod3.so
	@strip --strip-debug -o $(BUILT)/lod3 $(TARGET)/release/lod3
	@cp lod3.control $(BUILT)
	@scripts/assemble-sql $(MAJOR) $(sort $(wildcard sql/[0-9]*.sql)) > $(BUILT)/lod3--$(VERSION).sql
	@$(foreach step,$(wildcard sql/upgrades/*.sql),scripts/assemble-sql $(MAJOR) $(step) > $(BUILT)/$(notdir $(step)) &&) true

packages:
	@scripts/install-packages

demo: export LOD3_DEMO_FILE = $(IFC)
demo: build
	@scripts/with-cluster scripts/demo "$$LOD3_DEMO_FILE" $(TARGET)/demo

psql: build
	@scripts/with-cluster psql

install: build
	@scripts/install $(BUILT) "$(DESTDIR)" "$(PREFIX)"
	@echo "Installed. In a database, run: CREATE EXTENSION lod3 CASCADE;"

deb: build
	@scripts/install-packages dpkg-dev
	@scripts/package-deb $(BUILT) $(VERSION) $(MAJOR) $(TARGET)/debian

# Built together with the tests, the extension shares their dependencies and is compiled once.
test test-release test-pg18 test-slow score cases fuzz bench bench-city pictures: CARGO_TARGETS = --lib --bins --test suite

# Tests that need the corpus are marked as ignored, so that they show as skipped without one.
EVERY_BUILDING = corpus::buildings::every_building_is_valid_at_all_levels
SLOW_TEST = corpus::exports::ifcopenshell_accepts_the_large_models_too
SUITE = scripts/with-cluster env PATH="$(abspath $(READERS))/bin:$$($(PG_CONFIG) --bindir):$$PATH" \
  NODE_PATH="$(abspath $(READERS))/node_modules" $(CARGO) test $(FLAGS) --test suite --

test: $(if $(LOD3_CORPUS),corpus score cases) test-dev test-release

build-dev: packages
	cargo test --locked --config profile.dev.package.lod3.opt-level=0 --lib --no-run
	cargo test --locked --test suite --no-run

# This runs what plain cargo test does. The unit tests compile the crate once more, and are too small to be worth
# optimising. Of the tests on the corpus, only one is repeated here, because these checks make them slow.
test-dev: build-dev
	cargo test --locked --config profile.dev.package.lod3.opt-level=0 --lib -- $(TESTS)
	cargo test --locked --test suite -- $(TESTS)
	cargo test --locked --doc -- $(TESTS)
	$(if $(LOD3_CORPUS),cargo test --locked --test suite -- --ignored $(or $(TESTS),$(EVERY_BUILDING)))

# The second run only shows the slow test as skipped, because --skip leaves no trace of it.
test-release: build $(READERS)/installed
	$(SUITE) $(if $(LOD3_CORPUS),--include-ignored --skip $(SLOW_TEST)) $(TESTS)
	$(if $(LOD3_CORPUS),$(CARGO) test $(FLAGS) --test suite -- --exact $(SLOW_TEST))

# The tests are mere clients, so they are built once, and only the library is built again, with less optimising.
# The server runs as another user, who may not be allowed into the checkout, so it is installed outside.
PG18 ?= $(or $(TMPDIR),/tmp)/lod3-postgresql-18-$(shell id -u)
BUILT18 := $(TARGET)/extension-18
test-pg18: build $(READERS)/installed
	scripts/install-postgres 18 $(PG18)
	@rm -rf $(BUILT18) && mkdir -p $(BUILT18)
	@cp "$$($(CARGO) test $(FLAGS) --test suite --no-run 2>&1 | sed -n 's/.*Executable.*(\(.*\))/\1/p')" $(BUILT18)/suite
	PGRX_PG_CONFIG_PATH=$(PG18)/bin/pg_config cargo build --locked --release --features pg18 --lib \
	  --config profile.release.package.lod3.opt-level=1
	@strip --strip-debug -o $(BUILT18)/lod3.so $(TARGET)/release/liblod3.so
	@cp $(BUILT)/*.control $(BUILT)/*.sql $(BUILT18)
	PG_CONFIG=$(PG18)/bin/pg_config LOD3_BUILT=$(abspath $(BUILT18)) scripts/with-cluster \
	  env NODE_PATH="$(abspath $(READERS))/node_modules" sh -c 'PATH="$$0:$$PATH" exec "$$@"' $(abspath $(READERS))/bin $(BUILT18)/suite $(or $(TESTS),sql::)

test-slow: corpus build $(READERS)/installed
	$(SUITE) --ignored --exact $(SLOW_TEST)

corpus:
	@scripts/check-corpus "$(LOD3_CORPUS)"

# The judge that comes with a corpus compares each building with a reference.
score: corpus build $(READERS)/installed
	scripts/with-cluster scripts/score "$(LOD3_CORPUS)" $(SCORE_FLAGS)

cases: corpus build
	scripts/cases "$(LOD3_CORPUS)" $(BUILT)/lod3 $(or $(SEEDS),25)

$(READERS)/installed: tests/readers/requirements.txt
	@scripts/install-packages python3-venv xz-utils gdal-bin libxml2-utils $$(command -v npm >/dev/null || echo npm)
	python3 -m venv $(READERS)
	$(READERS)/bin/pip install --quiet --disable-pip-version-check --requirement $<
	npm install --silent --no-save --prefix $(READERS) gltf-validator@2.0.0-dev.3.10
	@touch $@

lint: packages $(READERS)/installed
	@scripts/install-packages shellcheck
	cargo fmt --check
	rustfmt --check --edition 2024 fuzz/main.rs
	shellcheck scripts/* .ci/run
	$(READERS)/bin/ruff check --no-cache .
	$(READERS)/bin/ruff format --no-cache --check .
	$(READERS)/bin/mypy --strict --cache-dir $(TARGET)/mypy benches/cost.py benches/database docs/levels
	$(CARGO) clippy $(FLAGS) --all-targets -- --deny warnings

# Debian has no hadolint, so this is not part of make lint.
lint-docker:
	hadolint docker/Dockerfile
	POSTGRES_PASSWORD=unused docker-compose --file docker/compose.yaml config --quiet

fuzz: build
	scripts/fuzz $(TARGET) $(or $(SECONDS_EACH),600) $(or $(FUZZ),ifc citygml cityjson citymodel kernel)

bench: build $(READERS)/installed
	@scripts/install-packages time
	$(CARGO) bench $(filter-out --release,$(FLAGS)) --bench conversion -- $(BENCH)
	$(if $(filter storing,$(or $(BENCH),storing)),scripts/with-cluster scripts/bench-storing \
	  $(if $(LOD3_CORPUS),"$(LOD3_CORPUS)"/buildings/*.ifc.xz,samples/house.ifc))
	$(if $(LOD3_CORPUS),$(READERS)/bin/python -B benches/cost.py $(BUILT)/lod3 $(BENCH))
	$(if $(and $(LOD3_CORPUS),$(filter race,$(or $(BENCH),race))),scripts/with-cluster "$(LOD3_CORPUS)/../tools/score" \
	  --race --run "scripts/convert-in-sql {} '{\"georeference\": \"none\"}'")

# BENCH may also be "reading" and "draping".
bench-city: build $(READERS)/installed
	@scripts/install-packages time
	scripts/with-cluster env PATH="$(abspath $(TARGET))/release:$$PATH" \
	  $(READERS)/bin/python -B benches/database $(or $(BENCH),city shards)

pictures: build $(READERS)/installed
	$(READERS)/bin/python docs/levels/draw.py $(BUILT)/lod3

clean:
	cargo clean

services:
  database:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    # Preloading resumes queued files after a restart.
    command: postgres -c shared_preload_libraries=lod3
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password}
    init: true
    ports:
      - 127.0.0.1:5432:5432
    volumes:
      - data:/var/lib/postgresql

volumes:
  data:

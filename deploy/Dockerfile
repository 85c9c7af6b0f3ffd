# From the repository's root: docker build -f deploy/Dockerfile -t nedocs .
FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo install --locked --path . --root /installed

FROM debian:bookworm-slim
RUN apt-get update \
 && apt-get install -y --no-install-recommends ca-certificates curl \
 && rm -rf /var/lib/apt/lists/* \
 && useradd --system --uid 8118 nedocs \
 && install -d -o nedocs -m 0700 /var/lib/nedocs
COPY --from=build /installed/bin/nedocs /usr/local/bin/nedocs
USER 8118
# The daemon refuses this address until a token exists.
ENV NEDOCS_DATA=/var/lib/nedocs NEDOCS_LISTEN=0.0.0.0:8118
VOLUME /var/lib/nedocs
EXPOSE 8118
ENTRYPOINT ["nedocs"]
CMD ["serve"]

#   docker build --tag retemesh:0.1.0 .                           the program and its libraries, and nothing else
#   docker build --tag retemesh-toolbox:0.1.0 --target toolbox .  the program with a shell, for client commands

ARG BUILD_BASE=rust:1.95-slim-bookworm
ARG TOOLBOX_BASE=debian:bookworm-slim

FROM ${BUILD_BASE} AS build
WORKDIR /source
COPY . .
RUN cargo build --release --locked --package retemesh
RUN mkdir /image && cp target/release/retemesh /image/ \
    && ldd /image/retemesh | grep -o '/[^ ]*' | xargs cp --dereference --parents --target-directory /image
# A new Docker volume takes the owner of the folder that it is mounted on.
RUN for folder in data certs/authority certs/coordinator certs/worker certs/writer certs/reader; do \
        mkdir -p "/volumes/$folder"; \
    done

FROM ${TOOLBOX_BASE} AS toolbox
COPY --from=build /image/retemesh /usr/local/bin/
USER 65532:65532

FROM scratch
COPY --from=build /image /
COPY --from=build --chown=65532:65532 /volumes /
USER 65532:65532
EXPOSE 7400/udp 7480/tcp
ENTRYPOINT ["/retemesh"]

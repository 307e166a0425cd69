# Adds a program to Hibana's runtime image, for one that `hibana submit` cannot bundle: it is too large, or it has a
# native addon. From the program's folder:
#   docker build --file path/to/this/Dockerfile --build-arg RUNTIME_IMAGE=REGISTRY/hibana-runtime:TAG --tag REGISTRY/job:1 .
#   docker push REGISTRY/job:1
# Then, in the SparkApplication:
#   image: REGISTRY/job:1
#   mainApplicationFile: local:///app/main.ts
ARG RUNTIME_IMAGE=localhost/hibana-runtime:0.1.0
FROM ${RUNTIME_IMAGE}

USER 0
WORKDIR /app
# Everything in the folder goes in: list what must not, such as .env and .git, in a .dockerignore.
COPY . .
# Installed here, so that native addons are the image's and not the laptop's. Hibana itself comes with the image:
# have it among the program's devDependencies.
RUN if [ -f package-lock.json ]; then npm ci --omit=dev; fi
USER 185:185

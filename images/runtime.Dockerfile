# Drivers, executors and the history server. It holds no Kubernetes client.
#   npm run images && docker build --file images/runtime.Dockerfile --tag REGISTRY/hibana-runtime:TAG build/runtime
ARG BASE_IMAGE=node:24-slim
FROM ${BASE_IMAGE}

COPY dependencies/node_modules /opt/hibana/node_modules
ENV PATH=/opt/hibana/bin:${PATH}
# A number, so that Kubernetes can tell that it is not root. Spark's images use the same one.
USER 185:185
ENTRYPOINT ["node", "/opt/hibana/dist/cli/main.js"]

# Last, since it changes most often.
COPY package /opt/hibana

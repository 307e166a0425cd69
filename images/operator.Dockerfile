# The operator.
#   npm run images && docker build --file images/operator.Dockerfile --tag REGISTRY/hibana-operator:TAG build/operator
ARG BASE_IMAGE=node:24-slim
FROM ${BASE_IMAGE}

COPY dependencies/node_modules /opt/hibana/node_modules
ENV PATH=/opt/hibana/bin:${PATH}
# A number, so that Kubernetes can tell that it is not root.
USER 185:185
ENTRYPOINT ["node", "/opt/hibana/dist/cli/main.js"]
CMD ["operator"]

# Last, since it changes most often.
COPY package /opt/hibana

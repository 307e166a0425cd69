#!/usr/bin/env bash
# Writes the cluster's certificate, kubeconfig and configuration files into STATE. Called by cluster.sh.
set -euo pipefail
cd "$STATE"

openssl req -x509 -newkey rsa:2048 -nodes -days 30 -subj /CN=test-cluster -keyout tls.key -out tls.crt \
  -addext "subjectAltName=IP:127.0.0.1,IP:$NODE_IP,IP:10.96.0.1,DNS:kubernetes.default.svc" 2>/dev/null
token=$(openssl rand -hex 16)
echo "$token,admin,admin,system:masters" >tokens.csv
kubectl config set-cluster test --server=https://127.0.0.1:6443 --certificate-authority=tls.crt --embed-certs
kubectl config set-credentials admin --token="$token"
kubectl config set-context test --cluster=test --user=admin
kubectl config use-context test
mkdir -p cni

cat >cni/10-pods.conflist <<END
{"cniVersion": "1.0.0", "name": "pods", "plugins": [{"type": "bridge", "bridge": "cni0", "hairpinMode": true,
  "ipam": {"type": "host-local", "subnet": "10.244.0.0/16", "gateway": "$NODE_IP", "dataDir": "$STATE/ipam",
           "routes": [{"dst": "0.0.0.0/0"}]}}]}
END

cat >containerd.toml <<END
version = 3
root = "$STATE/containerd"
state = "/run/containerd"
disabled_plugins = ["io.containerd.nri.v1.nri", "io.containerd.internal.v1.opt"]
grpc.address = "$CONTAINERD_ADDRESS"
[plugins."io.containerd.cri.v1.images"]
pinned_images.sandbox = "localhost/pause:test"
[plugins."io.containerd.cri.v1.runtime"]
restrict_oom_score_adj = true  # lowering an OOM score needs CAP_SYS_RESOURCE
cni = { bin_dirs = ["/usr/lib/cni"], conf_dir = "$STATE/cni" }
END

cat >kubelet.yaml <<END
apiVersion: kubelet.config.k8s.io/v1beta1
kind: KubeletConfiguration
containerRuntimeEndpoint: unix://$CONTAINERD_ADDRESS
authentication: {anonymous: {enabled: false}, webhook: {enabled: true}, x509: {clientCAFile: $STATE/tls.crt}}
cgroupDriver: cgroupfs
failCgroupV1: false
failSwapOn: false
oomScoreAdj: 0
maxOpenFiles: 0
resolvConf: ""
imageGCHighThresholdPercent: 100
evictionHard: {memory.available: 100Mi}
END

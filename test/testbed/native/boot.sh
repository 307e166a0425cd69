#!/usr/bin/env bash
# Process 1 of the cluster's namespaces: mounts what the kubelet expects, and runs Kubernetes. Started by cluster.sh.
set -euo pipefail
[ $$ = 1 ] || { echo 'This only runs inside the namespaces that cluster.sh makes.' >&2 && exit 1; }
cd "$STATE"

mount --make-rshared /
mount -t tmpfs tmpfs /sys/fs/cgroup
while read -r controller _; do
  mkdir "/sys/fs/cgroup/$controller"
  mount -t cgroup -o "$controller" cgroup "/sys/fs/cgroup/$controller"
done <cgroups
for folder in /run /var/log /var/lib; do mount -t tmpfs tmpfs "$folder"; done

# The kubelet insists on these machine-wide settings: show it private copies.
for setting in vm/overcommit_memory=1 vm/panic_on_oom=0 kernel/panic=10 kernel/panic_on_oops=1 \
  kernel/keys/root_maxkeys=1000000 kernel/keys/root_maxbytes=25000000; do
  copy=$(mktemp -p /run) && echo "${setting#*=}" >"$copy" && mount --bind "$copy" "/proc/sys/${setting%=*}"
done
hostname test-node

# Started again whenever it ends, so that a test can restart it.
keep_api_server() {
  while true; do
    kube-apiserver --etcd-servers=http://127.0.0.1:2379 --advertise-address="$NODE_IP" \
      --service-cluster-ip-range=10.96.0.0/16 --authorization-mode=RBAC --token-auth-file=tokens.csv \
      --enable-admission-plugins=OwnerReferencesPermissionEnforcement \
      --tls-cert-file=tls.crt --tls-private-key-file=tls.key \
      --kubelet-client-certificate=tls.crt --kubelet-client-key=tls.key --kubelet-preferred-address-types=InternalIP \
      --service-account-issuer=https://kubernetes.default.svc --service-account-key-file=tls.crt \
      --service-account-signing-key-file=tls.key &>>apiserver.log &
    echo $! >apiserver.pid
    wait $! || sleep 0.2
  done
}

etcd --data-dir etcd --unsafe-no-fsync --listen-client-urls http://127.0.0.1:2379 \
  --advertise-client-urls http://127.0.0.1:2379 --listen-peer-urls http://127.0.0.1:2380 &>etcd.log &
containerd --config containerd.toml &>containerd.log &
keep_api_server &
until kubectl get --raw /readyz &>/dev/null; do sleep 0.3; done

kubectl create clusterrolebinding kubelet-api --clusterrole=system:kubelet-api-admin --user=test-cluster
# Tests delete many objects at once, which the default of 20 requests a second makes slow.
kube-controller-manager --kubeconfig="$KUBECONFIG" --leader-elect=false --secure-port=0 --root-ca-file=tls.crt \
  --service-account-private-key-file=tls.key --flex-volume-plugin-dir=/run/flex \
  --kube-api-qps=200 --kube-api-burst=300 &>controller-manager.log &
kube-scheduler --kubeconfig="$KUBECONFIG" --leader-elect=false --secure-port=0 &>scheduler.log &
kubelet --config=kubelet.yaml --kubeconfig="$KUBECONFIG" --root-dir="$STATE/kubelet" --cert-dir="$STATE/pki" \
  --volume-plugin-dir=/run/flex --node-ip="$NODE_IP" &>kubelet.log &
kube-proxy --kubeconfig="$KUBECONFIG" --proxy-mode=iptables --conntrack-max-per-core=0 --oom-score-adj=0 \
  --conntrack-tcp-timeout-established=0 --conntrack-tcp-timeout-close-wait=0 &>proxy.log &
wait

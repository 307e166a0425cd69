#!/usr/bin/env bash
# Builds the test cluster's programs from their Go modules into BIN: about twelve minutes on two cores, once.
set -euo pipefail
BIN=${BIN:?the folder to build into}
mkdir -p "$BIN"

# A second caller waits for the first, and then finds the work done.
exec 9>"$BIN/lock"
flock 9
[ ! -e "$BIN/done" ] || exit 0
command -v go >/dev/null || { echo 'Install Go: the test cluster is built from its Go modules.' >&2 && exit 1; }

echo "Building Kubernetes, containerd, etcd and Helm into $BIN. This takes about twelve minutes, once." >&2
export CGO_ENABLED=0 GOCACHE=$BIN/go-cache # Nearly 5 GB: removed at the end.

# Kubernetes names its own libraries at the placeholder v0.0.0: pin each to the release published with it.
pin_kubernetes_libraries() {
  local library
  for library in $(awk '/=> \.\/staging/ && !/sample-/ {print $1}' "$(go env GOMODCACHE)/$1/go.mod"); do
    go mod edit -replace "$library=$library@v0.${1#*@v1.}"
  done
}

# The linker flags that make the programs report their version.
kubernetes_version_flags() {
  local package=k8s.io/component-base/version
  echo "-X $package.gitVersion=$1 -X $package.gitMajor=1 -X $package.gitMinor=$(cut -d. -f2 <<<"$1")"
}

# build MODULE@VERSION COMMAND...: each in a module of its own, since their dependencies disagree.
build() (
  work=$(mktemp -d)
  trap 'rm -rf "$work"' EXIT
  cd "$work"
  go mod init tools
  go mod download "$1"
  linker_flags='-s -w'
  if [[ $1 == k8s.io/kubernetes@* ]]; then
    pin_kubernetes_libraries "$1"
    linker_flags+=" $(kubernetes_version_flags "${1#*@}")"
  fi
  go mod edit -require "$1"
  for command in "${@:2}"; do go mod edit -tool "${1%@*}$command"; done
  go mod tidy
  go build -trimpath -gcflags=all=-dwarf=false -tags no_btrfs -ldflags "$linker_flags" -o "$BIN/" tool
) 2> >(grep -v '^go: downloading ' >&2)

build k8s.io/kubernetes@v1.37.2 /cmd/{kube-apiserver,kube-controller-manager,kube-scheduler,kubelet,kube-proxy,kubectl}
build github.com/containerd/containerd/v2@v2.4.2 /cmd/{containerd,containerd-shim-runc-v2,ctr}
build helm.sh/helm/v4@v4.3.2 /cmd/helm
build go.etcd.io/etcd/server/v3@v3.7.4 ''
mv "$BIN/server" "$BIN/etcd"
rm -rf "$GOCACHE"
touch "$BIN/done"

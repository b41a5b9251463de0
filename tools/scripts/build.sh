# shellcheck shell=bash
# Installing and building, for tools/quickstart, tests/run and .ci/run to source.

ferry_root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
ferry_build=$(realpath -m "${FERRY_BUILD_DIR:-$ferry_root/build}")

# libwebsockets' pkg-config file needs libcap's, and its header includes those of OpenSSL, libev and
# libuv.
ferry_build_packages=(
    gcc libc6-dev make cmake pkg-config
    libsqlite3-dev libsodium-dev libmsgpack-dev libjansson-dev zlib1g-dev
    libwebsockets-dev libcap-dev libssl-dev libev-dev libuv1-dev libavahi-core-dev
)

# Installs those of the named Debian packages that are missing.
ferry_install() {
    if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
        echo "This system has no apt-get. Going on as if it had the equivalents of: $*" >&2
        return
    fi

    local package missing=() as_root=()
    for package in "$@"; do
        # A package has a status for each architecture that it is known in.
        if [[ $(dpkg-query -W -f ' ${db:Status-Status}' "$package" 2>/dev/null) != *" installed"* ]]
        then
            missing+=("$package")
        fi
    done
    ((${#missing[@]} > 0)) || return 0

    if ((EUID != 0)); then
        if ! command -v sudo >/dev/null; then
            echo "Packages are missing, and there is no sudo. As root, run:" >&2
            echo "  apt-get update && apt-get install ${missing[*]}" >&2
            return 1
        fi
        as_root=(sudo)
    fi
    echo "Installing ${missing[*]}" >&2
    local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -q
        -o DPkg::Lock::Timeout=120)
    # One broken source fails the update, though the others may have all that is needed.
    "${apt[@]}" update || echo "apt-get update failed; trying the package lists as they are." >&2
    "${apt[@]}" install -y --no-install-recommends "${missing[@]}"
}

# Builds into $ferry_build, installing what that needs. The arguments go to CMake.
ferry_make() {
    ferry_install "${ferry_build_packages[@]}"
    cmake -S "$ferry_root" -B "$ferry_build" --log-level=WARNING -DCMAKE_RULE_MESSAGES=OFF "$@"
    cmake --build "$ferry_build" --parallel "$(nproc)"
}

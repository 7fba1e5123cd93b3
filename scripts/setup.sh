# Set-up shared by the other scripts, which source this file. It moves to the top of the checkout.
set -eu
cd "$(dirname "$0")/.."

# The manifest names target/release, so the build must go there.
export CARGO_TARGET_DIR="$PWD/target"

as_root() {
    if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

apt_install() {
    as_root apt-get update -qq
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "$@"
}

# The installed version of a Debian package, or nothing.
package_version() {
    dpkg-query -W -f='${db:Status-Status} ${Version}' "$1" 2>/dev/null | sed -n 's/^installed //p'
}

# Installs those of the given Debian packages that are missing.
need_packages() {
    if ! command -v apt-get >/dev/null; then
        echo "There is no apt here. Assuming that you have the equivalents of: $*" >&2
        return
    fi
    missing=
    for package; do
        [ -n "$(package_version "$package")" ] || missing="$missing $package"
    done
    # Unquoted, to split it into packages.
    [ -z "$missing" ] || apt_install $missing
}

# Installs Mesa's packages. Debian 12's own are 22.3, years behind those in its backports.
need_current_mesa() {
    grep -qs '^VERSION_CODENAME=bookworm' /etc/os-release || { need_packages "$@"; return; }
    for package; do
        dpkg --compare-versions "$(package_version "$package")" lt 25 || continue
        if ! grep -rqs '^[^#]*bookworm-backports' /etc/apt/sources.list /etc/apt/sources.list.d; then
            echo 'deb http://deb.debian.org/debian bookworm-backports main' |
                as_root tee /etc/apt/sources.list.d/bookworm-backports.list >/dev/null
        fi
        apt_install -t bookworm-backports "$@"
        return
    done
}

# Makes a Python environment, and puts it first on the path. It takes a folder under target and a list of
# requirements, which are by default those of the client checks.
need_python() {
    venv=$PWD/target/${1:-clients}/venv
    requirements=${2:-tests/programs/requirements.txt}
    if ! cmp -s "$requirements" "$venv/requirements.txt"; then
        python3 -c 'import ensurepip' 2>/dev/null || need_packages python3-venv
        python3 -m venv "$venv"
        "$venv/bin/pip" install --quiet --disable-pip-version-check --no-compile -r "$requirements"
        cp "$requirements" "$venv/requirements.txt"
    fi
    PATH=$venv/bin:$PATH
    export PYTHONPYCACHEPREFIX="$venv/bytecode"
}

rust_is_new_enough() {
    needed=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
    found=$(rustc --version 2>/dev/null | cut -d' ' -f2)
    [ -n "$found" ] && printf '%s\n' "$needed" "$found" | sort -C -V
}

# Makes sure of a linker and a new enough Rust, leaving the user's default toolchain as it is.
need_rust() {
    command -v cc >/dev/null || need_packages gcc libc6-dev
    rust_is_new_enough && return
    PATH="${CARGO_HOME:-$HOME/.cargo}/bin:$PATH"
    rust_is_new_enough && return
    if command -v rustup >/dev/null; then
        rustup toolchain install stable --profile minimal
    else
        need_packages ca-certificates curl
        curl --proto '=https' -sSf https://sh.rustup.rs | sh -s -- -y --profile minimal --no-modify-path
    fi
    export RUSTUP_TOOLCHAIN=stable
}

# Builds the driver and the scoria command.
build() {
    need_rust
    cargo build --release --locked "$@"
}

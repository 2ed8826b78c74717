# shellcheck shell=bash
# Sourced by `build` and `test`, in this folder. Installs the npm packages, and puts their commands on the path.

command -v npm > /dev/null || ../tools/scripts/apt-install nodejs npm

# Debian 12 has Node.js 18, which is too old for eslint and playwright. The npm registry has newer ones.
PATH=$PWD/node_modules/.bin:$PWD/target/node/node_modules/node/bin:$PATH
if ! printf '%s\n' v20.19 "$(node --version)" | sort --version-sort --check=quiet; then
    npm install --silent --no-save --prefix target/node node@22
    hash -r
fi

if ! cmp --silent package-lock.json node_modules/.installed; then
    npm ci --loglevel error --no-audit --no-fund --ignore-scripts
    cp package-lock.json node_modules/.installed
fi

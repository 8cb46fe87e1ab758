#!/bin/sh
# Installs the R peers from Debian, where that is possible. A benchmark reports any that is missing.
packages="r-cran-gss r-cran-polspline r-cran-logspline r-cran-mets"
Rscript -e 'library(gss); library(polspline); library(logspline); library(mets)' >/dev/null 2>&1 && exit 0
if [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
  apt-get update -qq && apt-get install -y -qq --no-install-recommends $packages && exit 0
fi
echo "The R peers are missing. On Debian: sudo apt-get install $packages"

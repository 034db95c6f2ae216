#!/bin/sh
# Makes sure that R and what its tests need are there. Fails if they are missing and cannot be had.
packages="reticulate generics testthat knitr rmarkdown lintr glmnet energy"
packages="$packages car data.table emmeans ggplot2 haven lmerTest remotes survival tibble"
debs="r-base-dev git pandoc qpdf"
for package in $packages; do debs="$debs r-cran-$(echo "$package" | tr A-Z a-z)"; done
command="apt-get install --yes --no-install-recommends $debs"

present() {
    command -v pandoc >/dev/null && command -v qpdf >/dev/null && command -v Rscript >/dev/null &&
        Rscript -e 'quit(status = !all(commandArgs(TRUE) %in% .packages(TRUE)))' $packages
}

present && exit 0
if [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
    echo "R or some of its packages are missing. Installing them: $command"
    export DEBIAN_FRONTEND=noninteractive
    apt-get update -qq && $command -qq >/dev/null && present && exit 0
fi
cat <<END
*** THE R TESTS ARE SKIPPED: R, pandoc, qpdf or some of these R packages are missing:
***     $packages
*** On Debian or Ubuntu, install them with:
***     sudo $command
END
exit 1

#!/bin/sh
# Rebuilds the sample PDFs in the folder above. Needs TeX Live and Ghostscript.
set -eu
cd "$(dirname "$0")"
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
for source in *.tex; do
  name=${source%.tex}
  for _ in 1 2; do
    SOURCE_DATE_EPOCH=1767225600 pdflatex -interaction=batchmode -halt-on-error -output-directory "$work" "$source" >/dev/null
  done
  case $name in
    *-scan) # a picture of the page, turned by 0.7 degrees
      gs -q -sDEVICE=pdfimage8 -r200 -dTextAlphaBits=4 -dGraphicsAlphaBits=4 -o "../$name.pdf" \
        -c '<</BeginPage {pop 0.7 rotate}>> setpagedevice' -f "$work/$name.pdf" ;;
    *) cp "$work/$name.pdf" .. ;;
  esac
done

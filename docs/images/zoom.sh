#!/bin/sh
# Draws zoom.png. Run it from the project's root, with fic and ImageMagick on the PATH.
set -eu
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT

# column NUMBER PICTURE CROP SCALE
column() {
    fic encode "corpus/$2" --quality 88 -o "$work/$1.fic"
    for way in lanczos refined; do
        fic decode "$work/$1.fic" --crop "$3" --scale "$4" --enlarge $way -o "$work/$way-$1.png"
    done
}

column 1 photos/astronaut.png 192,88,66,44 4
column 2 drawn/screen.png 18,0,66,44 4
column 3 photos/camera.png 276,292,33,22 8
montage -label Lanczos "$work"/lanczos-?.png -label fic "$work"/refined-?.png \
    -font DejaVu-Sans -pointsize 13 -tile 3x -geometry +2+2 -depth 8 -strip PNG24:docs/images/zoom.png

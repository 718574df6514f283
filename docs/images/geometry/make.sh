#!/bin/sh
# Draws the pictures in this folder. Run it from the project's root, with fic and ImageMagick on the PATH.
set -eu
out=docs/images/geometry

# draw NAME CODE [FLAGS]
draw() {
    name=$1 code=$2
    shift 2
    fic decode "corpus/ifs/$code" --size 128x128 -f -o "$out/$name.png" "$@"
}

for library in chang waterloo rao others; do
    for entry in $(fic ifs list "corpus/ifs/$library.ifs" | cut -d ' ' -f 1); do
        draw "$entry" "$library.ifs" --entry "$entry"
    done
done
for entry in a b c d e f g h i; do
    draw "sasaki-$entry" sasaki.ifs --entry "$entry" --window -220,220,-220,220
done
for entry in h i; do
    fic ifs iterate corpus/ifs/sasaki.ifs --entry "$entry" --plane 150 --size 128 --iterations 20 \
        -f -o "$out/sasaki-$entry-cut.png"
done
for figure in 2 3 4 5 7; do
    draw "rao-$figure" "rao-$figure.toml"
done
draw bouquet bouquet.toml --shading maps
draw density fern.ifs --shading density --colour seagreen,black
fic info corpus/ifs/fern.ifs -f --draw "$out/search.png"
fic ifs word-length corpus/ifs/fern.ifs --bits 6..9 --size 200 -f -o "$out/words.png"

fic curve corpus/curves/levy.toml --all --iterations 6 -f -o "$out/strategies.png"
fic signal iterate corpus/signals/staircase.toml --size 300x220 -f -o "$out/staircase.png"
fic signal iterate corpus/signals/overlap.toml --size 300x220 -f -o "$out/summed.png"
fic signal fit corpus/signals/sine.csv --ranges 4 --size 300x220 -f -o "$out/sine.png"
fic ifs collage corpus/ifs/leaf.toml --target corpus/ifs/leaf.png -f --draw "$out/leaf-collage.png" |
    fic decode - --window 0,256,0,256 --size 256x256 -f -o "$out/leaf-attractor.png"

mogrify -resize 50% "$out/search.png"
mogrify -strip +dither -colors 16 -quality 95 "$out"/*.png

#!/bin/sh
# Saves one small picture in each form, with an encoder that shares no code with
# our readers. Needs Debian's imagemagick.
set -eu
cd "$(dirname "$0")/forms"
cat >plain.pgm <<'PICTURE'
P2
9 3
3
0 3 3 2 0 3 0 2 2
3 3 3 3 0 0 0 3 0
0 2 3 3 3 3 3 3 3
PICTURE
save() { convert plain.pgm -strip "$@"; }
png() { save -define png:color-type="$2" -define png:bit-depth="$3" "$1-$3.png"; }

for depth in 2 4 8 16; do png grey 0 $depth; done
for depth in 2 4 8; do png palette 3 $depth; done
for depth in 8 16; do
	png colour 2 $depth
	png grey-alpha 4 $depth
	png colour-alpha 6 $depth
	save -depth $depth binary-$depth.pgm
	save -depth $depth binary-$depth.ppm
done
save -interlace PNG interlaced.png
save -threshold 80% -define png:color-type=0 -define png:bit-depth=1 bilevel-grey.png
save -threshold 80% -define png:color-type=3 -define png:bit-depth=1 bilevel-palette.png
save -threshold 80% bilevel.pbm
save -threshold 80% -type bilevel BMP3:bilevel.bmp
save -type palette -compress none BMP3:palette.bmp
save -type truecolor BMP3:colour.bmp
save -type truecolor -define bmp:subtype=RGB565 rgb565.bmp
save -type truecoloralpha colour-alpha.bmp
save -type palette -compress RLE BMP3:run-length.bmp

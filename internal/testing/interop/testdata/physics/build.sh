#!/bin/sh
# Builds the physics runner as $1/program.
set -eu
plugin="$(pkg-config --variable=libdir ignition-physics5)/libignition-physics5-dartsim-plugin.so.5"
# shellcheck disable=SC2046 # the flags are to be split
g++ -std=c++17 -DDART_PLUGIN="\"$plugin\"" -o "$1/program" physics.cpp \
  $(pkg-config --cflags --libs sdformat12 ignition-physics5-sdf ignition-plugin1-loader eigen3)

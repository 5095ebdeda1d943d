#!/bin/sh
# Builds the peer as $1/program.
set -eu
fastddsgen -replace -typeros2 -cs -ppDisable -d "$1" ros.idl
printf '#include "%s"\n' ros.cxx rosPubSubTypes.cxx "$PWD/peer.cpp" >"$1/all.cpp"
g++ -std=c++17 -I"$1" -o "$1/program" "$1/all.cpp" -lfastrtps -lfastcdr -lpthread

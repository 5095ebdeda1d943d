// Package release has the test that holds the public surface to that of the last
// release: the Go API, commands, flags, exit codes, JSON keys, topics and parameters.
//
// The test lists the surface of the tree that it is in, a fact a line, and needs
// every line of each listing in testdata to be among them. So additions pass.
// It uses only the public packages and the built command, so that it runs in a
// checkout of any release. To list one, copy this folder into it and run
//
//	go test ./internal/testing/release -write testdata/COMMIT.txt
//
// Never edit a listing to make the test pass.
package release

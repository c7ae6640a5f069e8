//go:build !cgo

package main

import "github.com/cfnlearn/cfnlearn/crossval"

// GoLearn's package knn does not build without cgo.
var newNeighbours func() crossval.Model

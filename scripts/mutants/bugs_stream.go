package main

var streamBugs = []bug{}

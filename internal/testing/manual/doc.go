// Package manual holds the tests of the README and the pages under docs: that their Go
// snippets are quoted from compiled files, that their links lead somewhere, and that
// they cover the API. It also runs the snippets that no Example holds, and tests the
// pages' claims that belong to no one package.
package manual

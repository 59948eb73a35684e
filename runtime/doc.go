// Package runtime makes and configures the pools that forkjoin and parfor run
// on.
//
// Most programs never import it. They use the default pool, which has as many
// workers as GOMAXPROCS and is configured by the FORKJOIN_ environment
// variables that the fields of [Config] name.
//
// Importing the package starts nothing and changes nothing, and a pool that has
// been idle for two milliseconds has no goroutine or timer.
package runtime

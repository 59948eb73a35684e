// Package xsync is the only source of synchronization and time for the deques, the
// multi-word CAS and the scheduler.
//
// In an ordinary build its names are those of sync, sync/atomic and runtime,
// at no cost. Under the build tag modelcheck each operation is a scheduling
// point of the interleaving explorer or the simulator, so they run the shipped code.
//
// The compiler inlines the methods of an atomic only into a package that imports
// sync/atomic itself. So each user of these names does, if need be as _.
package xsync

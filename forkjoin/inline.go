package forkjoin

// A fork in place must land whole in the user's function, and is too large for the
// compiler to inline by its ordinary rule. But it inlines a function literal that
// is called once up to ten times that size, and counts the call of a parameter as
// cheap. So each fork passes its body to one of these.
func inline0(body func())                                  { body() }
func inline1[A any](body func() A) A                       { return body() }
func inline2[A, B any](body func() (A, B)) (A, B)          { return body() }
func inline3[A, B, C any](body func() (A, B, C)) (A, B, C) { return body() }

// The compiler inlines a function of sched into a user's copy of a fork only if this
// package has inlined it somewhere, as it does in these.
var _, _ = Spawn[int, int], JoinErr[int, int]

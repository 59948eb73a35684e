// Package plain has wrappers that know nothing of Filch.
package plain

var hooks []func()

func Retry(fn func())               { try(fn) }
func try(fn func())                 { fn() }
func Background(fn func())          { go func() { try(fn) }() }
func Register(fn func())            { hooks = append(hooks, fn) }
func Logged(fn func(int)) func(int) { return func(i int) { fn(i) } }
func Watch(fn func())               { fn(); Register(fn) }
func Try(fn func())                 { defer Recover(); fn() }
func Recover()                      { _ = recover() }

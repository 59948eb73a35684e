// Package apicheck holds the test that the exported API only grows.
package apicheck

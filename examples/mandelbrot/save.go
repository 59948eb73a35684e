package main

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/png"
	"io/fs"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"
)

// checkWritable finds out, before the drawing, whether save is likely to fail.
func checkWritable(name string) error {
	file, err := os.OpenFile(name, os.O_WRONLY, 0)
	if err == nil {
		return file.Close()
	}
	if _, folderErr := os.Stat(filepath.Dir(name)); folderErr == nil && errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

// save replaces the file in one step, so that a run that is interrupted or fails
// leaves the old file, or none.
func save(name string, img image.Image) error {
	var data bytes.Buffer
	if err := png.Encode(&data, img); err != nil {
		return err
	}
	old, err := os.Stat(name)
	exists := err == nil
	if exists && !old.Mode().IsRegular() { // a device cannot be replaced
		return os.WriteFile(name, data.Bytes(), 0o666)
	}
	if target, err := filepath.EvalSymlinks(name); err == nil {
		name = target
	}

	signal.Ignore(os.Interrupt, syscall.SIGTERM) // the rest is brief, and must leave no draft
	draft := filepath.Join(filepath.Dir(name), fmt.Sprintf(".mandelbrot-%d.tmp", os.Getpid()))
	err = os.WriteFile(draft, data.Bytes(), 0o666)
	if err == nil && exists {
		err = os.Chmod(draft, old.Mode())
	}
	if err == nil {
		err = os.Rename(draft, name)
	}
	if err != nil {
		_ = os.Remove(draft) // it may not have been made
		return fmt.Errorf("cannot write %s: %w", name, err)
	}
	return nil
}

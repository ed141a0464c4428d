// Package safefile writes files so that no failure loses what was there before.
package safefile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// maxLinks bounds the walk along a chain of symbolic links.
const maxLinks = 40

// Write replaces the file at path by what fill writes, whole or not at all: the bytes go to a
// temporary file beside it, which is synced and then renamed. A symbolic link is followed, and an old
// file's permissions are kept. Devices and pipes, such as /dev/stdout, are written in place.
// An error of fill's own is returned as it is.
func Write(path string, fill func(io.Writer) error) error {
	if IsStream(path) {
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
		if err != nil {
			return writeError(path, err)
		}
		defer file.Close()
		return Stream(path, file, fill)
	}

	target := followLinks(path)
	temporary, err := createBeside(target)
	if err != nil {
		return writeError(path, err)
	}
	defer os.Remove(temporary.Name())
	defer temporary.Close()
	if err := Stream(path, temporary, fill); err != nil {
		return err
	}
	if err := replace(target, temporary); err != nil {
		return writeError(path, err)
	}
	return nil
}

// RemoveLeftovers deletes the temporary files that killed processes left beside path.
func RemoveLeftovers(path string) {
	folder, prefix := filepath.Split(temporaryPrefix(followLinks(path)))
	entries, _ := os.ReadDir(folder + ".") // A leftover that stays does no harm.
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), prefix) {
			os.Remove(folder + entry.Name())
		}
	}
}

// IsStream reports whether path is something that a rename must not replace. /dev/stdout is such a
// thing even when the shell has pointed it at a regular file.
func IsStream(path string) bool {
	if path == "/dev/stdout" || path == "/dev/stderr" || strings.HasPrefix(path, "/dev/fd/") {
		return true
	}
	info, err := os.Stat(path)
	return err == nil && !info.Mode().IsRegular()
}

// followLinks returns the file that path leads to, which need not exist.
func followLinks(path string) string {
	for range maxLinks {
		next, err := os.Readlink(path)
		if err != nil {
			break
		}
		if !filepath.IsAbs(next) {
			folder, _ := filepath.Split(path)
			next = folder + next // Not cleaned: ".." after a linked folder is for the system to resolve.
		}
		path = next
	}
	return path
}

func temporaryPrefix(target string) string {
	const longestName = 200 // leaves room for the rest within the usual limit of 255 bytes
	folder, name := filepath.Split(target)
	return folder + "." + strings.ToValidUTF8(name[:min(len(name), longestName)], "") + ".partial-"
}

// createBeside differs from os.CreateTemp in leaving the permissions to the umask.
func createBeside(target string) (*os.File, error) {
	return os.OpenFile(temporaryPrefix(target)+rand.Text()[:12], os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

// Stream runs fill on a buffer over w. If w fails, the error says so by the name given, even if fill
// paid no heed to it.
func Stream(name string, w io.Writer, fill func(io.Writer) error) error {
	buffer := bufio.NewWriterSize(w, 1<<16)
	fillErr := fill(buffer)
	// The buffer keeps its first error, so a full disk is told apart from a failure of fill's own.
	if err := buffer.Flush(); err != nil {
		return writeError(name, err)
	}
	return fillErr
}

func replace(target string, temporary *os.File) error {
	if old, err := os.Stat(target); err == nil {
		_ = temporary.Chmod(old.Mode().Perm()) // Some file systems have no permissions to keep.
	}
	if err := temporary.Sync(); err != nil {
		return err
	}
	if err := temporary.Close(); err != nil {
		return err
	}
	if err := os.Rename(temporary.Name(), target); err != nil {
		return err
	}
	if folder, err := os.Open(filepath.Dir(target)); err == nil {
		_ = folder.Sync() // Makes the rename last, on the systems that can sync a folder.
		folder.Close()
	}
	return nil
}

func writeError(path string, err error) error {
	return fmt.Errorf("cannot write %s: %w", path, cause(err))
}

// cause strips the temporary file's name from a system error.
func cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		return linkErr.Err
	}
	return err
}

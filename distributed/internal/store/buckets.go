package store

import (
	"context"
	"errors"
	"io"
	"reflect"
	"strings"
	"time"

	"cloud.google.com/go/storage"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/util/hooks"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/util/gcsx"
	"google.golang.org/api/iterator"
)

// isCloudStorage knows Beam's own file system for gs://, and leaves alone any other of that scheme.
func isCloudStorage(system filesystem.Interface) bool {
	t := reflect.TypeOf(system)
	return t.Kind() == reflect.Pointer && strings.HasSuffix(t.Elem().PkgPath(), "/beam/io/filesystem/gcs")
}

// patience is how long a request to Cloud Storage is tried again, with backoff, after a transient error.
var patience = 5 * time.Minute

// buckets reads Cloud Storage in ranges and retries its writes, which Beam's file system does not. It
// also takes a name as it stands, where Beam would parse its #, ? and % as those of a URL.
type buckets struct {
	filesystem.Interface
	client *storage.Client
	sizes  map[string]int64 // of the objects listed so far
}

func newBuckets(ctx context.Context, system filesystem.Interface) (filesystem.Interface, error) {
	client, err := gcsx.NewClient(ctx, storage.ScopeReadWrite)
	if err != nil {
		client, err = gcsx.NewUnauthenticatedClient(ctx)
	}
	if err != nil {
		return nil, errors.Join(err, system.Close())
	}
	return &buckets{system, client, map[string]int64{}}, nil
}

func (b *buckets) Close() error { return errors.Join(b.client.Close(), b.Interface.Close()) }

func (b *buckets) locate(path string) (bucket *storage.BucketHandle, object string) {
	name, object, _ := strings.Cut(strings.TrimPrefix(path, "gs://"), "/")
	// By default only a write with a precondition is retried. Ours replace whole objects, so a repeat does no harm.
	bucket = b.client.Bucket(name).Retryer(storage.WithPolicy(storage.RetryAlways), storage.WithMaxRetryDuration(patience))
	if _, payer := hooks.IsEnabled("beam:go:hook:filesystem:billingproject"); len(payer) == 1 {
		bucket = bucket.UserProject(payer[0])
	}
	return bucket, object
}

func (b *buckets) startingWith(ctx context.Context, prefix string) (paths []string, err error) {
	bucket, start := b.locate(prefix)
	for objects := bucket.Objects(ctx, &storage.Query{Prefix: start}); ; {
		object, err := objects.Next()
		if errors.Is(err, iterator.Done) {
			return paths, nil
		} else if err != nil {
			return nil, err
		}
		path := InFolder("gs://"+bucket.BucketName(), object.Name)
		paths, b.sizes[path] = append(paths, path), object.Size
	}
}

func (b *buckets) Size(ctx context.Context, path string) (int64, error) {
	if size, listed := b.sizes[path]; listed {
		return size, nil
	}
	bucket, name := b.locate(path)
	found, err := bucket.Object(name).Attrs(ctx)
	if err != nil {
		return 0, err
	}
	return found.Size, nil
}

func (b *buckets) OpenRead(ctx context.Context, path string) (io.ReadCloser, error) {
	bucket, name := b.locate(path)
	found, err := bucket.Object(name).Attrs(ctx)
	if err != nil {
		return nil, err
	}
	object := bucket.Object(name).Generation(found.Generation) // so that all ranges are of one version
	if found.ContentEncoding == "gzip" {                       // which the service unpacks, and serves only whole
		return object.NewReader(ctx)
	}
	return newRanged(found.Size, func(p []byte, at int64) error {
		part, err := object.NewRangeReader(ctx, at, int64(len(p)))
		if err != nil {
			return err
		}
		_, err = io.ReadFull(part, p)
		return errors.Join(err, part.Close())
	}), nil
}

func (b *buckets) OpenWrite(ctx context.Context, path string) (io.WriteCloser, error) {
	var giveUp time.Time
	isWorthRetrying := func(err error) bool { // an upload ignores the longest duration of retries
		if err != nil && giveUp.IsZero() {
			giveUp = time.Now().Add(patience)
		}
		return storage.ShouldRetry(err) && time.Now().Before(giveUp)
	}
	bucket, name := b.locate(path)
	writer := bucket.Object(name).Retryer(storage.WithErrorFunc(isWorthRetrying)).NewWriter(ctx)
	writer.ChunkRetryDeadline = patience
	return writer, nil
}

func (b *buckets) Remove(ctx context.Context, path string) error {
	bucket, name := b.locate(path)
	return bucket.Object(name).Delete(ctx)
}

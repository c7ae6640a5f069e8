// Package cloudmock stands in, on loopback, for the little of Cloud Storage and Dataflow that the tests use.
package cloudmock

import (
	"bytes"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"io"
	"maps"
	"mime"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// Cloud holds one bucket, gs://mock, and one job, which never runs.
type Cloud struct {
	URL string
	// Polled gets a value when the job's state is first asked for.
	Polled chan struct{}

	mutex   sync.Mutex
	objects map[string][]byte
	served  int
	job     Job
	before  func(*http.Request) (status int)
}

// Job is what the service says of the job.
type Job struct{ State, Message string }

type object = map[string]any

// Start points Google's clients, in this process and its children, at a new mock and nothing else.
func Start(t *testing.T, job Job) *Cloud {
	c := &Cloud{Polled: make(chan struct{}, 1), objects: map[string][]byte{}, job: job}
	const jobs = "/v1b3/projects/{project}/locations/{region}/jobs"
	routes := http.NewServeMux()
	for pattern, answer := range map[string]func(*http.Request) object{
		"POST /token":                        func(*http.Request) object { return object{"access_token": "mock", "expires_in": 3600} },
		"GET /storage/v1/b/mock":             func(*http.Request) object { return object{"name": "mock"} },
		"GET /storage/v1/b/mock/o":           c.list,
		"GET /storage/v1/b/mock/o/{name}":    func(r *http.Request) object { return c.describe(r.PathValue("name")) },
		"DELETE /storage/v1/b/mock/o/{name}": func(r *http.Request) object { delete(c.objects, r.PathValue("name")); return object{} },
		"POST /upload/storage/v1/b/mock/o":   c.upload,
		"POST " + jobs:                       func(*http.Request) object { return object{"id": "job7"} },
		"GET " + jobs + "/job7":              c.poll,
		"PUT " + jobs + "/job7":              c.update,
		"GET " + jobs + "/job7/metrics":      func(*http.Request) object { return object{} },
		"GET " + jobs + "/job7/messages":     func(*http.Request) object { return object{"jobMessages": []object{{"messageText": job.Message}}} },
	} {
		routes.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			if found := answer(r); found == nil {
				http.NotFound(w, r)
			} else {
				w.Header().Set("Content-Type", "application/json")
				_ = json.NewEncoder(w).Encode(found) // the client may have gone
			}
		})
	}
	routes.HandleFunc("GET /mock/{name...}", c.download)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if status := c.intercept(r); status != 0 {
			http.Error(w, http.StatusText(status), status)
			return
		}
		c.mutex.Lock()
		defer c.mutex.Unlock()
		if r.URL.Host != "" {
			t.Errorf("a client asked for %s", r.URL.Host)
			http.Error(w, "only the mock may be asked", http.StatusForbidden)
			return
		}
		routes.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	c.URL = server.URL
	t.Setenv("GOOGLE_APPLICATION_CREDENTIALS", testkit.File(t, "account.json", account(c.URL+"/token")))
	t.Setenv("HTTPS_PROXY", c.URL) // so that a request for any other host ends here too
	t.Setenv("HTTP_PROXY", c.URL)
	t.Setenv("NO_PROXY", "localhost")
	t.Setenv("STORAGE_EMULATOR_HOST", c.URL)
	t.Setenv("GCE_METADATA_HOST", server.Listener.Addr().String())
	// Each of these, if inherited, would send a client to another host, or to the machine's own certificates.
	t.Setenv("GOOGLE_API_USE_CLIENT_CERTIFICATE", "false")
	for _, name := range []string{
		"GOOGLE_AUTH_TRUST_BOUNDARY_ENABLED", "EXPERIMENTAL_GOOGLE_API_USE_S2A", "GOOGLE_CLOUD_UNIVERSE_DOMAIN",
		"GCP_STORAGE_GO_ENABLE_OTEL_METRICS", "CLOUD_PROF_JOB_NAME",
	} {
		t.Setenv(name, "")
	}
	return c
}

var key = sync.OnceValue(func() []byte {
	return pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(testkit.Must(rsa.GenerateKey(rand.Reader, 1024)))})
})

// account makes up a service account, the one kind whose tokens the clients fetch from where it says.
func account(tokens string) string {
	return string(testkit.Must(json.Marshal(object{"type": "service_account", "client_email": "mock", "private_key": string(key()), "token_uri": tokens})))
}

// Put stores an object.
func (c *Cloud) Put(name, content string) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.objects[name] = []byte(content)
}

// Intercept shows each later request to before, which may wait. A status other than 0 is then the answer.
func (c *Cloud) Intercept(before func(*http.Request) (status int)) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.before = before
}

func (c *Cloud) intercept(r *http.Request) (status int) {
	c.mutex.Lock()
	before := c.before
	c.mutex.Unlock()
	if before == nil || r.URL.Host != "" {
		return 0
	}
	return before(r)
}

// Uploaded gives the name of the object that a request writes, or "".
func Uploaded(r *http.Request) string { return r.URL.Query().Get("name") }

// SetState changes what the service says of the job.
func (c *Cloud) SetState(state string) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.job.State = state
}

// Seen gives the objects, the count of their bytes sent so far, and the job.
func (c *Cloud) Seen() (objects map[string][]byte, served int, job Job) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return maps.Clone(c.objects), c.served, c.job
}

func (c *Cloud) describe(name string) object {
	if _, ok := c.objects[name]; !ok {
		return nil
	}
	return object{"bucket": "mock", "name": name, "size": fmt.Sprint(len(c.objects[name])), "generation": "1"}
}

func (c *Cloud) list(r *http.Request) object {
	var items []object
	for _, name := range slices.Sorted(maps.Keys(c.objects)) {
		if strings.HasPrefix(name, r.FormValue("prefix")) {
			items = append(items, c.describe(name))
		}
	}
	return object{"items": items}
}

func (c *Cloud) download(w http.ResponseWriter, r *http.Request) {
	whole := httptest.NewRecorder()
	http.ServeContent(whole, r, "", time.Time{}, bytes.NewReader(c.objects[r.PathValue("name")]))
	c.served += whole.Body.Len()
	maps.Copy(w.Header(), whole.Header())
	w.WriteHeader(whole.Code)
	_, _ = whole.Body.WriteTo(w) // the client may have gone
}

func (c *Cloud) upload(r *http.Request) object {
	_, parameters, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	parts, name := multipart.NewReader(r.Body, parameters["boundary"]), Uploaded(r)
	testkit.Must(parts.NextPart()) // the description
	c.objects[name] = testkit.Must(io.ReadAll(testkit.Must(parts.NextPart())))
	return c.describe(name)
}

func (c *Cloud) poll(*http.Request) object {
	select {
	case c.Polled <- struct{}{}:
	default:
	}
	return object{"id": "job7", "currentState": c.job.State}
}

func (c *Cloud) update(r *http.Request) object {
	var change struct{ RequestedState string }
	if json.NewDecoder(r.Body).Decode(&change) != nil {
		return nil
	}
	c.job.State = change.RequestedState
	return object{}
}

package viewer

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestItAnswersOnlyToItsOwnAddress(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.csv")
	if err := os.WriteFile(path, []byte("time,=x\n0,1\n1,3\n2,5\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	v, err := New(Options{Paths: []string{path}})
	if err != nil {
		t.Fatal(err)
	}
	defer v.Close()
	const own, query = "http://127.0.0.1:81/secret/", `{"curves":[{"source":1,"signal":"=x"}],"from":0.5,"to":2}`
	for _, c := range []struct {
		address, origin, body string
		status                int
		text                  string
	}{
		{own, "", "", 200, "<title>emtsim"},
		{own + "api/readings", "", query, 200, "[[2,5,3,3,3,5]]"},
		{own + "api/data.csv?query=" + query, "", "", 200, "time,'=x\n1,3\n2,5\n"},
		{own + "api/readings", "", strings.Replace(query, "=x", "y", 1), 400, `no signal "y"`},
		{own + "api/run", "", "{}", 400, "no netlist"},
		{own + "api/readings", "http://other.test", query, 403, ""},
		{own + "%2e%2e/server.go", "", "", 404, ""},
		{"http://127.0.0.1:81/", "", "", 403, "whole address"},
		{"http://127.0.0.1:81/secreT/api/state", "", "", 403, ""},
		{"http://other.test:81/secret/api/state", "", "", 403, ""},
	} {
		r, w := httptest.NewRequest(http.MethodGet, c.address, strings.NewReader(c.body)), httptest.NewRecorder()
		r.Header.Set("Origin", c.origin)
		if c.body != "" {
			r.Method = http.MethodPost
		}
		v.Handler(81, "secret").ServeHTTP(w, r)
		if w.Code != c.status || !strings.Contains(w.Body.String(), c.text) {
			t.Errorf("%s gives %d: %.200s", c.address, w.Code, w.Body)
		}
	}
}

package umbridge

import (
	"context"
	"net"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// Some servers, UM-Bridge's own in C++ among them, give each connection one of a few
// threads for as long as it is open. A connection that is kept alive then holds up
// the requests on others, even while it is idle. So connections are kept alive
// only while there is no sign of that. There are two:
//
//   - The server limits the requests of a connection, as in "Keep-Alive: timeout=5, max=100".
//   - A new connection waits for its first byte much longer than any reply has taken.
//     A slow call can look the same, so keep-alive is tried again, ever more rarely.
const (
	leastPatience, mostPatience = 50 * time.Millisecond, time.Second

	// restFactor is the least ratio of the time without keep-alive to the wait that caused it.
	restFactor = 50

	// idleTime is short, because our idle connections can also hold up another rank.
	idleTime = time.Second

	dialTimeout = 15 * time.Second
)

// connections is an http.RoundTripper for one server.
type connections struct {
	transport *http.Transport

	mu       sync.Mutex
	rationed bool          // the server limits the requests of a connection
	rest     time.Duration // the last time without keep-alive
	restEnd  time.Time
	slowest  time.Duration // of the model's replies
	quickest time.Duration // of the dials
}

func newConnections() *connections {
	c := new(connections)
	c.transport = &http.Transport{
		Proxy:               http.ProxyFromEnvironment,
		DialContext:         c.dial,
		MaxIdleConnsPerHost: 1 << 16, // one for each worker
		IdleConnTimeout:     idleTime,
	}
	return c
}

func (c *connections) keepAlive() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return !c.rationed && time.Now().After(c.restEnd)
}

// RoundTrip implements http.RoundTripper. Call finished once the body is closed.
func (c *connections) RoundTrip(request *http.Request) (*http.Response, error) {
	own := *request
	own.Close = !c.keepAlive()
	response, err := c.transport.RoundTrip(&own)
	if err == nil && strings.Contains(response.Header.Get("Keep-Alive"), "max=") {
		c.mu.Lock()
		c.rationed = true
		c.mu.Unlock()
	}
	return response, err
}

// finished closes the connection of a request that began while they were kept alive.
func (c *connections) finished() {
	if !c.keepAlive() {
		c.transport.CloseIdleConnections()
	}
}

// answered records how long the model took to reply.
func (c *connections) answered(wait time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.slowest = max(c.slowest, wait)
}

// heldUp stops keep-alive if wait is too long for a first byte. It reports whether
// keep-alive has stopped.
func (c *connections) heldUp(wait time.Duration) bool {
	c.mu.Lock()
	overdue := wait > mostPatience || c.slowest > 0 && wait > leastPatience+2*c.slowest
	if now := time.Now(); overdue && now.After(c.restEnd) {
		c.rest = max(2*c.rest, restFactor*wait)
		c.restEnd = now.Add(c.rest)
	}
	c.mu.Unlock()
	c.finished()
	return !c.keepAlive()
}

// dial connects. When many connect at once, a server with a short queue drops some,
// which the system would repeat only after a second, so it starts again much sooner.
func (c *connections) dial(ctx context.Context, network, address string) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	c.mu.Lock()
	var dialer net.Dialer
	if c.quickest > 0 {
		dialer.Timeout = 10*time.Millisecond + 4*c.quickest
	}
	c.mu.Unlock()
	for ; ; dialer.Timeout += dialer.Timeout / 2 {
		start := time.Now()
		conn, err := dialer.DialContext(ctx, network, address)
		took := time.Since(start)
		if err == nil {
			c.mu.Lock()
			if c.quickest == 0 || took < c.quickest {
				c.quickest = took
			}
			c.mu.Unlock()
			return &watched{Conn: conn, owner: c}, nil
		}
		if ctx.Err() != nil || dialer.Timeout == 0 || took < dialer.Timeout {
			return nil, err
		}
	}
}

// watched is a connection that tells its owner how long it waits for its first byte.
type watched struct {
	net.Conn
	owner *connections
	asked sync.Once
	heard atomic.Bool // or closed, which also ends a Read
}

func (w *watched) Write(data []byte) (int, error) {
	w.asked.Do(func() { w.watch(time.Now()) })
	return w.Conn.Write(data)
}

func (w *watched) Read(data []byte) (int, error) {
	defer w.heard.Store(true)
	return w.Conn.Read(data)
}

func (w *watched) watch(asked time.Time) {
	time.AfterFunc(leastPatience/2, func() {
		if !w.heard.Load() && !w.owner.heldUp(time.Since(asked)) {
			w.watch(asked)
		}
	})
}

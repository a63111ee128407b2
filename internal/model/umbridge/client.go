package umbridge

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/cenlmc/cenlmc/internal/model/remote"
)

// A request that may succeed later is repeated after pauses that grow fourfold.
const (
	tries      = 4
	firstPause = 200 * time.Millisecond
)

// client makes requests of one server.
type client struct {
	base        *url.URL
	connections *connections
	timeout     time.Duration
	pause       time.Duration
	notices     remote.Notices
}

func newClient(address string, timeout time.Duration) (*client, error) {
	if !strings.Contains(address, "://") {
		address = "http://" + address
	}
	base, err := url.Parse(address)
	if err != nil || base.Hostname() == "" || base.Scheme != "http" && base.Scheme != "https" {
		return nil, errors.New("the address must be like http://localhost:4242")
	}
	return &client{base: base, timeout: timeout, pause: firstPause, connections: newConnections()}, nil
}

// transient is a failure that another try may not have.
type transient struct{ error }

// call posts request to the endpoint, or gets it if request is nil, and decodes
// the answer into reply. about says what is asked, for messages.
func (c *client) call(ctx context.Context, endpoint string, request, reply any, about func() string) error {
	var body []byte
	if request != nil {
		var err error
		if body, err = json.Marshal(request); err != nil {
			return err
		}
	}
	for try, pause := 1, c.pause; ; try, pause = try+1, 4*pause {
		err := c.try(ctx, endpoint, body, reply, about)
		switch {
		case err == nil:
			return nil
		case ctx.Err() != nil:
			return ctx.Err()
		case !errors.As(err, new(transient)):
			return c.failure(err, about)
		case try == tries:
			return c.failure(fmt.Errorf("%w (tried %d times)", err, tries), about)
		}
		select {
		case <-ctx.Done():
		case <-time.After(pause):
		}
	}
}

func (c *client) failure(err error, about func() string) error {
	return fmt.Errorf("the UM-Bridge server %s %w\n  when asked %s", c.base.Redacted(), err, about())
}

func (c *client) try(ctx context.Context, endpoint string, body []byte, reply any, about func() string) error {
	ctx, cancel := context.WithTimeout(ctx, c.timeout)
	defer cancel()
	start, patience := time.Now(), c.notices.Patience()
	noticed := make(chan struct{})
	overdue := time.AfterFunc(patience, func() {
		c.notices.Overdue(about(), patience, c.timeout)
		close(noticed)
	})
	answer, err := c.roundTrip(ctx, endpoint, body)
	if !overdue.Stop() {
		<-noticed // about reads the caller's point.
	}
	switch {
	case err != nil && ctx.Err() != nil:
		return fmt.Errorf("did not answer within %v; if it is only slow, or queues requests, raise timeout in the model file", c.timeout)
	case err != nil:
		return transient{fmt.Errorf("cannot be reached, or hung up: %w", err)}
	case len(answer.text) > remote.MaxReply:
		return fmt.Errorf("sent a reply longer than the limit of %d MiB", remote.MaxReply>>20)
	}
	if endpoint == evaluateEndpoint {
		c.notices.Answered(time.Since(start))
	}
	if endpoint == evaluateEndpoint || endpoint == gradientEndpoint {
		c.connections.answered(time.Since(start))
	}
	return answer.decode(reply)
}

func (c *client) roundTrip(ctx context.Context, endpoint string, body []byte) (answer, error) {
	method := http.MethodPost
	if body == nil {
		method = http.MethodGet
	}
	request, err := http.NewRequestWithContext(ctx, method, c.base.JoinPath(endpoint).String(), bytes.NewReader(body))
	if err != nil {
		return answer{}, err
	}
	request.Header.Set("Content-Type", "application/json")
	// Lets net/http resend at once if the server has just closed an idle connection.
	request.Header["Idempotency-Key"] = nil
	// Following a redirect would turn a POST into a GET.
	sender := http.Client{Transport: c.connections, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	response, err := sender.Do(request)
	if err != nil {
		return answer{}, errors.Unwrap(err) // without the address again
	}
	defer c.connections.finished()
	defer response.Body.Close()
	text, err := io.ReadAll(io.LimitReader(response.Body, remote.MaxReply+1))
	return answer{response.StatusCode, text, response.Header.Get("EXCEPTION_WHAT")}, err
}

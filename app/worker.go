package app

import (
	"crypto/tls"
	"crypto/x509"
	"os"

	"github.com/urfave/cli/v2"

	"github.com/flowrun/flowrun/experiment"
)

// tokenVariable holds the secret that a sweep and its workers share. As a flag it would show in the list of processes.
const tokenVariable = "FLOWRUN_TOKEN"

func init() {
	commands = append(commands, func() *cli.Command {
		return &cli.Command{
			Name: "worker", Usage: "run trials for a sweep on another machine", ArgsUsage: "nats://HOST:PORT", Action: work,
			Description: "Set " + tokenVariable + " as for the sweep. A worker may join or leave at any time.",
			Flags: append(clientFlags(), jobsFlag(),
				&cli.BoolFlag{Name: "stay", DisableDefaultText: true, Usage: "wait for more sweeps, however long it takes"},
				&cli.StringFlag{Name: "memory", Value: "1G", Usage: "most `BYTES` that a trial buffers between blocks"},
			),
		}
	})
}

func jobsFlag() cli.Flag {
	return &cli.UintFlag{Name: "jobs", DefaultText: "one per core", Usage: "run `N` trials at a time on this machine"}
}

func clientFlags() []cli.Flag {
	return []cli.Flag{
		&cli.StringFlag{Name: "queue", Usage: "`NAME` that tells apart sweeps on one NATS server"},
		&cli.StringFlag{Name: "tls-ca", Usage: "connect with TLS, trusting the certificates in `FILE`"},
	}
}

func leaderFlags() []cli.Flag {
	return append([]cli.Flag{
		&cli.StringFlag{Name: "listen", Usage: "let workers join at `ADDRESS`: PORT on loopback, or HOST:PORT; needs " + tokenVariable},
		&cli.StringFlag{Name: "tls-cert", Usage: "listen with TLS, showing the certificate in `FILE`"},
		&cli.StringFlag{Name: "tls-key", Usage: "`FILE` with the private key of --tls-cert"},
		&cli.StringFlag{Name: "nats", Usage: "meet workers on the NATS server at `URL`, which must have JetStream"},
	}, clientFlags()...)
}

func work(c *cli.Context) error {
	if c.NArg() != 1 {
		return usagef("give the one address of the sweep, such as nats://127.0.0.1:4222")
	}
	options, err := experimentOptions(c, c.Args().First(), newStatusLine(c.App.ErrWriter))
	if err != nil {
		return err
	}
	ctx, release := untilInterrupted(c.Context)
	defer release()
	return experiment.Work(ctx, options, c.Bool("stay"))
}

// readNetwork returns nil if the flags ask for no workers.
func readNetwork(c *cli.Context, url string) (*experiment.Network, error) {
	n := &experiment.Network{Listen: c.String("listen"), URL: url, Queue: c.String("queue"), Token: os.Getenv(tokenVariable)}
	certificate, key, authority := c.String("tls-cert"), c.String("tls-key"), c.String("tls-ca")
	switch {
	case (certificate == "") != (key == "") || certificate != "" && n.Listen == "":
		return nil, usagef("--tls-cert and --tls-key go together, and with --listen")
	case authority != "" && url == "":
		return nil, usagef("--tls-ca goes with --nats; to listen with TLS, give --tls-cert and --tls-key")
	case n.Listen == "" && url == "":
		return nil, nil
	case certificate != "":
		pair, err := tls.LoadX509KeyPair(certificate, key)
		if err != nil {
			return nil, usagef("%s and %s: %w", certificate, key, err)
		}
		n.TLS = &tls.Config{Certificates: []tls.Certificate{pair}}
	case authority != "":
		text, err := os.ReadFile(authority)
		if err != nil {
			return nil, usagef("--tls-ca: %w", err)
		}
		if n.TLS = (&tls.Config{RootCAs: x509.NewCertPool()}); !n.TLS.RootCAs.AppendCertsFromPEM(text) {
			return nil, usagef("%s holds no certificate in PEM form", authority)
		}
	}
	return n, nil
}

// Command admit decides who may join an AP: only the stations that it is given.
// While it does not run, the daemon's own policy applies.
//
//	admit wlan0 02:00:5e:10:00:01 02:00:5e:10:00:02
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"slices"
	"syscall"

	"wland/nl"
	"wland/sme"
)

func main() {
	if len(os.Args) < 2 {
		log.Fatal("usage: admit INTERFACE ADDRESS...")
	}
	client, err := nl.Dial(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	log.Fatal(admit(context.Background(), client, os.Args[2:]))
}

func admit(ctx context.Context, client *nl.Client, welcome []string) error {
	takeover := sme.TakeoverRequest{Indications: []sme.Indication{sme.IndicationAssociate}}
	if _, err := client.Do(ctx, takeover); err != nil {
		return err
	}
	fmt.Println("deciding for", client.Interface())
	for {
		event, err := client.Event(ctx)
		if err != nil && !errors.Is(err, syscall.ENOBUFS) {
			return err
		}
		if event.Indication != sme.IndicationAssociate {
			continue
		}
		accept := slices.Contains(welcome, event.Peer.String())
		if _, err := client.Do(ctx, sme.AnswerRequest{Question: event.Question, Accept: accept}); err != nil {
			log.Print(err) // too late: the policy has decided
			continue
		}
		fmt.Println(event.Peer, "admitted:", accept)
	}
}

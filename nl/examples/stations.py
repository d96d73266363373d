#!/usr/bin/python3
"""List a wland's stations, then follow its events.

Usage: stations.py INTERFACE [SPEC]

Needs Debian's python3-pyroute2 and python3-yaml. All numbers come from the
family's description, so class Wland serves every operation.
"""
import sys
from pathlib import Path

import yaml
from pyroute2 import IPRoute
from pyroute2.netlink import NLM_F_ACK, NLM_F_DUMP, NLM_F_REQUEST, genlmsg, nla
from pyroute2.netlink.generic import GenericNetlinkSocket

NETLINK_USERSOCK = 2
TYPES = {'string': 'asciiz', 'binary': 'cdata', 'mac': 'l2addr', 'unused': 'none'}
for bits in 8, 16, 32, 64:
    TYPES.update({f'u{bits}': f'uint{bits}', f's{bits}': f'int{bits}'})


def port_of(interface):
    """Only an administrator can name an interface, so this port can be trusted."""
    with IPRoute() as route:
        properties = route.link('get', ifname=interface)[0].get_attr('IFLA_PROP_LIST')
    for name in properties.get_attrs('IFLA_ALT_IFNAME') if properties else ():
        if name.startswith('wland-'):
            return int(name.removeprefix('wland-'))
    sys.exit(f'no wland is running on {interface}')


class Wland(GenericNetlinkSocket):
    def __init__(self, interface, spec):
        super().__init__(family=NETLINK_USERSOCK)
        self.sets = {s['name']: s['attributes'] for s in spec['attribute-sets']}
        self.operations = {op['name']: op for op in spec['operations']['list']}
        self.daemon = (port_of(interface), 0)
        # pyroute2 expects the kernel, at port 0.
        gate = self.sendto_gate
        self.sendto_gate = lambda message, _: gate(message, self.daemon)
        self.bind(spec['name'], self.message_class('event'))

    def sendto(self, data, _):
        return super().sendto(data, self.daemon)

    def receive(self, size, flags=0):
        while True:
            data, sender = self.recvfrom(size, flags)
            if sender == self.daemon:
                return data

    def bind(self, *args):
        self.recv_ft = self.receive
        super().bind(*args)

    def message_class(self, set_name, base=genlmsg):
        members, nla_map = {'__slots__': ()}, [(0, 'unspec', 'none')]
        for a in self.sets.get(set_name, ()):
            if a['type'] == 'nest':
                kind = f"nest{a['value']}"
                members[kind] = self.message_class(a['nested-attributes'], nla)
            else:
                kind = TYPES[a.get('display-hint', a['type'])]
            nla_map.append((a['value'], a['name'], kind))
        return type(set_name, (base,), {**members, 'nla_map': tuple(nla_map)})

    def call(self, name, **attributes):
        """Return the messages of the reply, or raise NetlinkError."""
        operation, kind = self.operations[name], self.message_class(name)
        request = kind()
        request['cmd'], request['version'] = operation['value'], 1
        request['attrs'] = [(key.replace('_', '-'), value) for key, value in attributes.items()]
        flags = NLM_F_REQUEST
        if 'dump' in operation:
            flags |= NLM_F_DUMP
        elif 'reply' not in operation['do']:
            flags |= NLM_F_ACK
        replies = self.nlm_request(request, self.prid, flags)
        return [self.decode(kind, m) for m in replies if m['header']['type'] == self.prid]

    @staticmethod
    def decode(kind, raw):
        message = kind(raw.data, offset=raw.offset)
        message.decode()
        return message

    def events(self):
        """NetlinkError ENOBUFS says that some were lost, and ESHUTDOWN that wland has stopped."""
        while True:
            for raw in self.get():
                if raw['header']['type'] == self.prid:
                    yield self.decode(self.message_class('event'), raw)


def main(interface, spec=Path(__file__).resolve().parent.parent / 'wland.yaml'):
    with open(spec) as file:
        wland = Wland(interface, yaml.safe_load(file))
    wland.call('subscribe')
    print(interface, 'is', wland.call('status')[0].get_attr('state'))
    for station in wland.call('stations'):
        signal = station.get_attr('signal-dbm') / 1e6
        print(station.get_attr('address'), f'{signal:.1f} dBm, MCS', station.get_attr('mcs'))
    print('events:', flush=True)
    for event in wland.events():
        print(event.get_attr('event'), event.get_attr('peer') or '', flush=True)


if __name__ == '__main__':
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*sys.argv[1:])

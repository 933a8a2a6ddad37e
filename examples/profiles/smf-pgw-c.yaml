# A combined SMF and PGW-C, seen on S5, N11 and N4, and through its NAS on S1 and N2.
# docs/profile.md describes every key.
product: Example SMF+PGW-C
version: "2.0"
release: 17

under-test:
  role: smf+pgw-c
  addresses: [10.0.6.1, "2001:db8:6::/64"]

features:
  n26: true

timers:
  T3591: 16s

nodes:
  - {name: smf1.example.org, type: smf+pgw-c, addresses: [10.0.6.1, "2001:db8:6::/64"]}
  - {name: pcf1.example.org, type: pcf+pcrf, addresses: [10.0.10.1]}

require:
  - session.rules
  - session.flows
  - session.mapped.contexts
  - session.pco.dns-answered

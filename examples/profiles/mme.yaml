# A pool of MMEs, seen on S1, S11 and S6a. docs/profile.md describes every key.
product: Example MME
version: "11.0"
release: 16

under-test:
  role: mme
  addresses: [10.0.5.0/24]

features:
  n26: true

timers:
  T3413: 6s

# GTP does not show which gateways also serve 5GS.
nodes:
  - {name: pgw1.example.org, type: pgw-c, addresses: [10.0.11.1]}
  - {name: smf1.example.org, type: smf+pgw-c, addresses: [10.0.6.1]}

require:
  - paging.page.identity-index
  - paging.status.eps-bearers

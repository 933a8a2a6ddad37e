# A handset, seen from the core's side of N2. docs/profile.md describes every key.
product: Example handset
version: "1.8"
release: 16

# Other UEs on the same network are judged apart.
under-test:
  role: ue
  subscribers: [imsi-001010000000001]

features:
  vonr: false
  eps-fallback: true

# In a shielded box, silence is the UE's own.
setup:
  - lossless-radio
  - lte-coverage

require:
  - paging.initial.cleartext-ies
  - paging.non3gpp.allowed-list-*

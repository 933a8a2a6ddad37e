# An AMF, seen on N2. docs/profile.md describes every key.
product: Example AMF
version: "4.2.1"
release: 17

under-test:
  role: amf
  addresses: [10.0.4.1]

timers:
  T3513: 4s

# The conclusion is "incomplete" until each of these has been judged.
require:
  - paging.non3gpp.origin-needs-registration
  - paging.non3gpp.unlisted-sessions-stay
  - paging.notification.access-type
  - paging.reactivation.result-*

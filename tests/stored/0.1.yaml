product: Example handset
version: "1.0"
under-test: [ue]
release: 17
timers: {T3513: 4s}
variants: {psi-1-to-4-spare: true}

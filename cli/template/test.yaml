# `npm test` compiles the app, runs the image on the emulated board, and checks what is expected of it.
version: 1
duration: 1s
boards:
  fpga: { app: ./app.ts, board: ./board.ts }
expect:
  - { board: fpga, prints: "tick 3, squared 9", exit: 0, violations: 0 }

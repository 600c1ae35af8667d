// An asynchronous FIFO without its memory, on which no property depends.
// Time goes in steps. Each has an edge of one clock, so `wclk` and `rclk` are enables.

// Takes the place of the first flip-flop of a synchroniser, and gives each bit all five outcomes of sampling.
module sampler #(parameter N = 4) (
  input step, clk,
  input close,              // This step's edge and the last, of the other clock, lie in one setup-and-hold window.
  input [N-1:0] d, d_next,
  input [N-1:0] caught,     // For each bit that changes in the window, whether its new value wins.
  output reg [N-1:0] q = 0,
  output reg [N-1:0] d_last = 0,
  output [2:0] outcome      // As the paper numbers them, or 0. One missed bit makes it a miss.
);
  wire [N-1:0] in_setup = close && clk ? d ^ d_last : 0;
  wire [N-1:0] in_hold = close && !clk ? d ^ d_next : 0;
  wire missed = |((in_setup | in_hold) & ~caught);
  assign outcome = in_setup ? 1 + missed : in_hold ? 3 + missed : clk && d != q ? 5 : 0;

  always @(posedge step) begin
    q <= clk ? d ^ (in_setup & ~caught) : q ^ (in_hold & caught);
    d_last <= d;
  end
endmodule

// A pointer, and the two flip-flops that bring it to the other clock.
module pointer #(parameter N = 4, GRAY = 1) (
  input step, advance, other_clk, close,
  input [N-1:0] caught,
  output reg [N-1:0] code = 0,
  output reg [N-1:0] synced = 0,
  output [N-1:0] sampled, last,
  output [2:0] outcome
);
  wire [N-1:0] value;
  for (genvar i = 0; i < N; i = i + 1) assign value[i] = GRAY ? ^code[N-1:i] : code[i];
  wire [N-1:0] sum = value + 1'b1;
  wire [N-1:0] next = !advance ? code : GRAY ? sum ^ (sum >> 1) : sum;
  sampler #(N) sample(step, other_clk, close, code, next, caught, sampled, last, outcome);

  always @(posedge step) begin
    code <= next;
    if (other_clk) synced <= sampled;
  end
endmodule

module fifo #(parameter N = 4, GRAY = 1, WRONG_FULL = 0) (
  input step, wclk, rclk, wen, ren, close,
  input [N-1:0] wcaught, rcaught,
  output full, empty,
  output [N-1:0] wptr, wptr_synced, wptr_sampled, wptr_last, rptr, rptr_synced, rptr_sampled, rptr_last,
  output [2:0] wptr_outcome, rptr_outcome
);
  // Pointers a lap apart differ in the top bit if binary, and in the top two in Gray code.
  localparam [N-1:0] LAP = (GRAY && !WRONG_FULL ? 3 : 2) << (N - 2);
  assign full = wptr == (rptr_synced ^ LAP);
  assign empty = rptr == wptr_synced;

  pointer #(N, GRAY) write(
    step, wclk && wen && !full, rclk, close, wcaught, wptr, wptr_synced, wptr_sampled, wptr_last, wptr_outcome);
  pointer #(N, GRAY) read(
    step, rclk && ren && !empty, wclk, close, rcaught, rptr, rptr_synced, rptr_sampled, rptr_last, rptr_outcome);
endmodule

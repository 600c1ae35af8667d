// Drives the FIFO with every order of clock edges, enables and sampling outcomes, and watches its properties.
// An output named `bad_*` rises when its property breaks, and so does that of its class.

// Watches one pointer, and the flag that the other side makes from it.
module crossing #(parameter N = 4, GRAY = 1, RATIO = 2) (
  input step, other_clk, advance,
  input [2:0] outcome,
  input stale,                    // The flag is up, and its cause has gone.
  input was_own_clk, was_close,
  input [4:0] repeats,
  input [N-1:0] code, last, sampled, synced,
  input [N-1:0] flagged,          // The value of `synced` that raises the flag.
  output bad_liveness, bad_gray,
  output reg [N-1:0] value = 0,
  output reg [N-1:0] lag = 0,
  output invariant
);
  // "Eventually" is checked as "within three edges", which is stronger: one miss, and two flip-flops.
  reg [1:0] waited = 0;
  always @(posedge step) waited <= stale ? waited + other_clk : 0;
  assign bad_liveness = stale && waited == 3;

  wire [N-1:0] flipped = code ^ last;
  assign bad_gray = |(flipped & (flipped - 1'b1));

  // What each register stands for, in binary, and how far behind the pointer it is. A solver is far quicker when
  // these are counted alongside than when they are decoded and subtracted.
  localparam MISSED_IN_SETUP = 2, CAUGHT_IN_HOLD = 3;
  wire late = outcome == MISSED_IN_SETUP, early = outcome == CAUGHT_IN_HOLD;
  wire [N-1:0] next = value + advance;
  reg [N-1:0] last_value = 0, sampled_value = 0, synced_value = 0, first_lag = 0;
  reg moved = 0;
  always @(posedge step) begin
    {value, last_value, moved} <= {next, value, advance};
    if (other_clk) begin
      {sampled_value, synced_value} <= {late ? last_value : value, sampled_value};
      first_lag <= late;
      lag <= first_lag;
    end else begin
      if (early) sampled_value <= next;
      first_lag <= early ? 0 : first_lag + advance;
      lag <= lag + advance;
    end
  end

  function [N-1:0] encode(input [N-1:0] number);
    encode = GRAY ? number ^ (number >> 1) : number;
  endfunction
  wire encoded = code == encode(value) && last == encode(last_value)
    && sampled == encode(sampled_value) && synced == encode(synced_value);
  wire counted = value == last_value + moved && value == sampled_value + first_lag && value == synced_value + lag;
  wire in_order = first_lag <= lag && (was_close || moved <= first_lag);
  wire settled = was_own_clk || (!moved && first_lag <= was_close);
  wire keeps_up = was_own_clk ? first_lag <= repeats + 6'd2 && lag <= repeats + RATIO[5:0] + 6'd2
                              : lag <= (repeats == 0 ? RATIO[5:0] + 6'd1 : 6'd1);
  wire arriving = (waited < 1 || last != flagged) && (waited < 2 || sampled != flagged)
    && (waited < 3 || synced != flagged);
  assign invariant = encoded && counted && in_order && settled && arriving && (repeats >= RATIO || keeps_up);
endmodule

module properties #(parameter N = 4, GRAY = 1, WRONG_FULL = 0, RATIO = 2, GROUPED = 1) (
  input step, wclk, any_close, any_wen, any_ren,
  input [N-1:0] any_wcaught, any_rcaught,
  output rclk, wen, ren, full, empty,
  output reg [N-1:0] entries = 0,
  output [N-1:0] wptr, wptr_sampled, wptr_synced, rptr, rptr_sampled, rptr_synced,
  output [2:0] wptr_outcome, rptr_outcome,
  output bad_both, bad_empty, bad_full, bad_empty_stays, bad_full_stays, bad_wptr, bad_rptr,
  output safety, liveness, gray, safety_strengthened, liveness_strengthened, gray_strengthened
);
  localparam [N-1:0] DEPTH = 1 << (N - 1);

  // `repeats` counts a clock's edges in a row after the first, and sticks once it has passed the ratio.
  reg was_wclk = 0, was_close = 0;
  reg [4:0] repeats = 0;
  wire in_ratio = repeats < RATIO;
  wire close = any_close && wclk != was_wclk && !was_close;
  assign rclk = !wclk;
  wire push = wclk && wen && !full, pop = rclk && ren && !empty;
  always @(posedge step) begin
    was_wclk <= wclk;
    was_close <= close;
    if (in_ratio) repeats <= wclk == was_wclk ? repeats + 1'b1 : 0;
    entries <= push ? entries + 1'b1 : entries - pop;
  end

  // Input grouping drops the values that move no state: an enable counts only at an edge of its own clock.
  assign wen = GROUPED ? wclk && any_wen : any_wen;
  assign ren = GROUPED ? rclk && any_wen : any_ren;

  wire [N-1:0] wptr_last, rptr_last, written, taken, wptr_lag, rptr_lag;
  fifo #(N, GRAY, WRONG_FULL) fifo(.wcaught(any_wcaught), .rcaught(any_rcaught), .*);

  assign bad_both = in_ratio && empty && full;
  assign bad_empty = entries == 0 && !empty;
  assign bad_full = entries == DEPTH && !full;

  localparam [N-1:0] LAP = (GRAY ? 3 : 2) << (N - 2);
  wire wptr_invariant, rptr_invariant;
  crossing #(N, GRAY, RATIO) to_reader(
    step, rclk, push, wptr_outcome, empty && entries != 0, was_wclk, was_close, repeats,
    wptr, wptr_last, wptr_sampled, wptr_synced, rptr, bad_empty_stays, bad_wptr, written, wptr_lag, wptr_invariant);
  crossing #(N, GRAY, RATIO) to_writer(
    step, wclk, pop, rptr_outcome, full && entries != DEPTH, !was_wclk, was_close, repeats,
    rptr, rptr_last, rptr_sampled, rptr_synced, wptr ^ LAP, bad_full_stays, bad_rptr, taken, rptr_lag, rptr_invariant);

  assign safety = bad_both || bad_empty || bad_full;
  assign liveness = bad_empty_stays || bad_full_stays;
  assign gray = bad_wptr || bad_rptr;

  // Each side's view lags the truth and never leads it. This is proved with the properties, not assumed.
  wire [N-1:0] room = DEPTH - entries;
  wire invariant = wptr_invariant && rptr_invariant && written == taken + entries && entries <= DEPTH
    && wptr_lag <= entries && rptr_lag <= room;
  assign safety_strengthened = safety || !invariant;
  assign liveness_strengthened = liveness || !invariant;
  assign gray_strengthened = gray;
endmodule

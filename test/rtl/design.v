// Three known machines, beside registers that are none.

// Its enable comes from outside, so its bits share an enable tree.
module lights (input clk, rst, tick, car, output go);
  (* fsm_encoding = "none" *) reg [1:0] state;
  always @(posedge clk)
    if (rst) state <= 0;
    else if (tick) state <= {state[1] ^ state[0], car ? !state[0] : state[1] & !state[0]};
  assign go = state == 2;
endmodule

// Finds 1011 in a stream. It has no enable, so only its loops tell two of them apart.
module detector (input clk, rst, in, output found);
  (* fsm_encoding = "none" *) reg [2:0] state;
  always @(posedge clk)
    if (rst) state <= 0;
    else case (state)
      0: state <= in ? 1 : 0;
      1: state <= in ? 1 : 2;
      2: state <= in ? 3 : 0;
      3: state <= in ? 4 : 2;
      default: state <= in ? 1 : 2;
    endcase
  assign found = state == 4;
endmodule

module top (input clk, rst, tick, car, a, b, input [7:0] x, y, output [7:0] total, kept, chosen);
  wire go, found_a, found_b;
  lights lights(clk, rst, tick, car, go);
  detector first(clk, rst, a, found_a);
  detector second(clk, rst, b, found_b);

  reg [7:0] accumulator, sample;
  always @(posedge clk) begin
    if (go) accumulator <= accumulator + x;
    if (found_a) sample <= y;
  end
  assign total = accumulator;
  assign kept = sample;
  assign chosen = found_b ? x : y;
endmodule

// A PicoRV32 with 128 KiB of RAM at 0 and the sending side of a LiteX UART. It prints the console, then how the run ended.
module bench;
  parameter FULL = 0;
  localparam UART = 32'h84000000, TXEMPTY = UART + 32'h18, JUMP_TO_SELF = 32'h0000006f, LIMIT = 200000;

  reg clk = 0, resetn = 0, ready = 0;
  reg [31:0] rdata, ram [0:32767];
  reg [8 * 256:1] image;
  wire trap, valid, is_fetch;
  wire [31:0] address, wdata;
  wire [3:0] wstrb;
  integer cycles = 0, jumps = 0, lane;

  picorv32 #(.ENABLE_MUL(FULL), .ENABLE_DIV(FULL), .ENABLE_COUNTERS(FULL)) cpu (
    .clk(clk), .resetn(resetn), .trap(trap), .mem_valid(valid), .mem_instr(is_fetch), .mem_ready(ready),
    .mem_addr(address), .mem_wdata(wdata), .mem_wstrb(wstrb), .mem_rdata(rdata));

  initial if ($value$plusargs("image=%s", image)) $readmemh(image, ram);
  always #1 clk = !clk;

  always @(posedge clk) begin
    cycles <= cycles + 1;
    resetn <= cycles > 4;
    ready <= 0;
    if (resetn && valid && !ready) begin
      ready <= 1;
      rdata <= address < UART ? ram[address >> 2] : address == TXEMPTY;
      if (address == UART && wstrb) $write("%c", wdata[7:0]);
      for (lane = 0; lane < 4; lane = lane + 1)
        if (address < UART && wstrb[lane]) ram[address >> 2][8 * lane +: 8] <= wdata[8 * lane +: 8];
      if (is_fetch) jumps <= ram[address >> 2] === JUMP_TO_SELF ? jumps + 1 : 0;
    end
    if (jumps == 2) $display("halted with %0d after %0d cycles", cpu.cpuregs[10], cycles);
    else if (resetn && trap) $display("trapped at %0d", cpu.reg_pc);
    else if (cycles == LIMIT) $display("still running");
    if (jumps == 2 || resetn && trap || cycles == LIMIT) $finish;
  end
endmodule

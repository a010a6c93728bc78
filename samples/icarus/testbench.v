// Plays stimulus.memh through the design, and dumps what comes out.
`timescale 1ns / 1ps
module testbench;
  reg [31:0] stimulus[0:65535];
  reg [31:0] word = 0;
  reg clk = 0;
  wire [3:0] txd, rxd;
  integer n;

  repeater outward (clk, word[3:0], txd);
  repeater inward (clk, word[19:16], rxd);

  always #5 clk = !clk;

  initial begin
    $readmemh("stimulus.memh", stimulus);
    $dumpfile("dump.vcd");
    $dumpvars(0, clk, txd, rxd);
    // Words past the end of the file are still X.
    for (n = 0; ^stimulus[n] !== 1'bx; n = n + 1) @(negedge clk) word = stimulus[n];
    #20 $finish;
  end
endmodule

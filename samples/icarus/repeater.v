// The design under test: it passes a direction's pins on, one clock later. Put your own in its place.
module repeater (
    input            clk,
    input      [3:0] pins_in,
    output reg [3:0] pins_out = 0
);
  always @(posedge clk) pins_out <= pins_in;
endmodule

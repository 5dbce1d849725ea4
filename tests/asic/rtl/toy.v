module toy (
  input clk, input rst,
  input [15:0] pairs_data, input pairs_valid, output pairs_ready,
  output [15:0] reversed_data, output reversed_valid, input reversed_ready
);
  wire [15:0] data;
  wire valid, ready;
  multiply_unit u_multiply (
    .clk(clk), .rst(rst), .in_data(pairs_data), .in_valid(pairs_valid), .in_ready(pairs_ready),
    .out_data(data), .out_valid(valid), .out_ready(ready)
  );
  reverse_unit u_reverse (
    .clk(clk), .rst(rst), .in_data(data), .in_valid(valid), .in_ready(ready),
    .out_data(reversed_data), .out_valid(reversed_valid), .out_ready(reversed_ready)
  );
endmodule

// One write port and one read port. The read takes a cycle, and its data holds until the next.
// No design reads an address in the cycle that writes it, so a macro may do anything then.
module pyflow_ram #(
  parameter WIDTH = 1,
  parameter DEPTH = 2,
  parameter ADDR_WIDTH = 1
) (
  input wire clk,
  input wire wr_en,
  input wire [ADDR_WIDTH-1:0] wr_addr,
  input wire [WIDTH-1:0] wr_data,
  input wire rd_en,
  input wire [ADDR_WIDTH-1:0] rd_addr,
  output reg [WIDTH-1:0] rd_data
);
  (* no_rw_check *) reg [WIDTH-1:0] words [0:DEPTH-1];

  always @(posedge clk) begin
    if (wr_en) words[wr_addr] <= wr_data;
    if (rd_en) rd_data <= words[rd_addr];
  end
endmodule

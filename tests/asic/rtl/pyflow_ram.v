module pyflow_ram #(parameter WIDTH = 1, DEPTH = 2, ADDR_WIDTH = 1) (
  input clk, input wr_en, input [ADDR_WIDTH-1:0] wr_addr, input [WIDTH-1:0] wr_data,
  input rd_en, input [ADDR_WIDTH-1:0] rd_addr, output reg [WIDTH-1:0] rd_data
);
  reg [WIDTH-1:0] words [0:DEPTH-1];
  always @(posedge clk) begin
    if (wr_en) words[wr_addr] <= wr_data;
    if (rd_en) rd_data <= words[rd_addr];
  end
endmodule

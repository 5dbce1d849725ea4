// A FIFO of DEPTH beats, at one beat a cycle: DEPTH - 1 in a RAM and one in its read register.
// out_ready comes late, through the reader's whole pipeline, so it drives nothing but enables.
module pyflow_ram_fifo #(
  parameter WIDTH = 1,
  parameter DEPTH = 4,
  parameter ADDR_WIDTH = 2
) (
  input wire clk,
  input wire rst,
  input wire [WIDTH-1:0] in_data,
  input wire in_valid,
  output reg in_ready,
  output wire [WIDTH-1:0] out_data,
  output reg out_valid,
  input wire out_ready
);
  localparam [31:0] LAST = DEPTH - 1;

  function [ADDR_WIDTH-1:0] after(input [ADDR_WIDTH-1:0] address);
    after = address == LAST[ADDR_WIDTH-1:0] ? {ADDR_WIDTH{1'b0}} : address + 1'b1;
  endfunction

  reg [ADDR_WIDTH-1:0] head, tail;
  reg stored;  // head != tail, from a register, so that one gate leads from out_ready to pop

  wire advance = !out_valid || out_ready;
  wire pop = advance && stored;
  wire push = in_valid && in_ready;

  pyflow_ram #(.WIDTH(WIDTH), .DEPTH(DEPTH), .ADDR_WIDTH(ADDR_WIDTH)) u_ram (
    .clk(clk),
    .wr_en(push), .wr_addr(tail), .wr_data(in_data),
    .rd_en(pop), .rd_addr(head), .rd_data(out_data)
  );

  always @(posedge clk) begin
    if (rst) begin
      head <= {ADDR_WIDTH{1'b0}};
      tail <= {ADDR_WIDTH{1'b0}};
      stored <= 1'b0;
      in_ready <= 1'b1;
      out_valid <= 1'b0;
    end else begin
      if (pop) head <= after(head);
      if (push) tail <= after(tail);
      stored <= push || (pop ? after(head) != tail : stored);
      if (advance) out_valid <= stored;
      // The room that a pop makes shows a cycle later.
      in_ready <= push ? after(after(tail)) != head : after(tail) != head;
    end
  end
endmodule

// A FIFO of DEPTH beats in a RAM, at one beat a cycle. The RAM's read register holds one more.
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

  reg [ADDR_WIDTH-1:0] head, tail;
  reg empty;

  wire advance = !out_valid || out_ready;
  wire pop = advance && !empty;
  wire push = in_valid && in_ready;
  wire [ADDR_WIDTH-1:0] next_head = head == LAST[ADDR_WIDTH-1:0] ? {ADDR_WIDTH{1'b0}} : head + 1'b1;
  wire [ADDR_WIDTH-1:0] next_tail = tail == LAST[ADDR_WIDTH-1:0] ? {ADDR_WIDTH{1'b0}} : tail + 1'b1;

  pyflow_ram #(.WIDTH(WIDTH), .DEPTH(DEPTH), .ADDR_WIDTH(ADDR_WIDTH)) u_ram (
    .clk(clk),
    .wr_en(push), .wr_addr(tail), .wr_data(in_data),
    .rd_en(pop), .rd_addr(head), .rd_data(out_data)
  );

  always @(posedge clk) begin
    if (rst) begin
      head <= {ADDR_WIDTH{1'b0}};
      tail <= {ADDR_WIDTH{1'b0}};
      empty <= 1'b1;
      in_ready <= 1'b1;
      out_valid <= 1'b0;
    end else begin
      if (pop) head <= next_head;
      if (push) tail <= next_tail;
      if (advance) out_valid <= !empty;
      if (push != pop) begin
        empty <= pop && next_head == tail;
        in_ready <= pop || next_tail != head;
      end
    end
  end
endmodule

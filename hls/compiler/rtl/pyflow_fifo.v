// A FIFO of DEPTH >= 2 beats in registers, at one beat a cycle. Every output is a register's.
// A beat goes straight to the output register, and waits in the queue only behind another.
module pyflow_fifo #(
  parameter WIDTH = 1,
  parameter DEPTH = 2,
  parameter ADDR_WIDTH = 1  // enough for DEPTH - 1 addresses
) (
  input wire clk,
  input wire rst,
  input wire [WIDTH-1:0] in_data,
  input wire in_valid,
  output reg in_ready,
  output reg [WIDTH-1:0] out_data,
  output reg out_valid,
  input wire out_ready
);
  localparam [31:0] LAST = DEPTH - 2;

  reg [WIDTH-1:0] queue [0:DEPTH-2];
  reg [ADDR_WIDTH-1:0] head, tail;
  reg empty;

  wire advance = !out_valid || out_ready;
  wire pop = advance && !empty;
  wire push = in_valid && in_ready && !(advance && empty);
  wire [ADDR_WIDTH-1:0] next_head = DEPTH == 2 || head == LAST[ADDR_WIDTH-1:0] ? {ADDR_WIDTH{1'b0}} : head + 1'b1;
  wire [ADDR_WIDTH-1:0] next_tail = DEPTH == 2 || tail == LAST[ADDR_WIDTH-1:0] ? {ADDR_WIDTH{1'b0}} : tail + 1'b1;

  always @(posedge clk) begin
    if (push) queue[tail] <= in_data;
    if (advance && (in_valid || !empty)) out_data <= empty ? in_data : queue[head];
  end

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
      if (advance) out_valid <= in_valid || !empty;
      if (push != pop) begin
        empty <= pop && next_head == tail;
        in_ready <= pop || next_tail != head;
      end
    end
  end
endmodule

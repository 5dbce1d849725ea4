"""The paper's equalizer in ordinary HLS C++, short enough to change."""

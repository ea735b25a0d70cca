"""The stb shell command, and the scaffolds that it writes."""

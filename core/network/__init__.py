"""Networks: building them from lines, placing events on them and cutting them into lixels."""

/* cortex-m-rt includes this file. No interrupt has a name: src/board.rs sends them all to DefaultHandler. */

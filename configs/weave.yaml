# A woven pattern of 64×64 pixels. Its column and row are the inputs, and its three colours the tasks.
data: data/weave.png
horizon: 128 # the pattern can be extended by this many pixels

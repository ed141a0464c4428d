# A woven pattern of 64×64 pixels with a transparent hole, which `fkl predict -o mended.png` fills.
data: data/weave-torn.png

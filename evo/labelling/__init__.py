"""The paper's GA, which relabels a prefix so that its formula is small."""

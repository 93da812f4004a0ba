# The optimal depth for any small size: `sortnet run depth --set channels=9 --set depth=6`.
# With no prefix, a run either finds a network or proves that there is none.
channels: 8
depth: 5

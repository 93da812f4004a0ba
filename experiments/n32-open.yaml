# An open problem: 32 channels in 13 layers. The search widens until it is stopped, and resumes.
channels: 32
depth: 13

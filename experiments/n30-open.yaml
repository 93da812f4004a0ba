# An open problem: 30 channels in 13 layers. The search widens until it is stopped, and resumes.
channels: 30
depth: 13

"""Many runs of one rig, over a grid of inputs."""

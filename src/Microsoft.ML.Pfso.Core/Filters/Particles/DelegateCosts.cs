namespace Microsoft.ML.Pfso;

/// <summary>Costs from a user's function, called a particle at a time and on one thread.</summary>
internal sealed class DelegateCosts(RowCost cost, double temperature) : ListedCosts
{
    private ParticlePositions _positions = new(0, 0);

    protected override string Subject => "The cost";

    public override void Use(ParticleMatrix particles, ParticleFrame frame)
    {
        if (_positions.Count != particles.Count)
        {
            _positions = new ParticlePositions(particles.Size, particles.Count);
        }

        _positions.Locate(particles, frame);
    }

    protected override int Evaluate(int start, int count, double[] costs)
    {
        Array.Clear(costs);
        for (var row = start; row < start + count; row++)
        {
            var (label, weight, number) = this[row];
            var inputs = Inputs(row);
            var gain = weight / temperature;
            try
            {
                for (var i = 0; i < _positions.Count; i++)
                {
                    costs[i] += gain * cost(_positions[i], inputs, label);
                }
            }
            catch (Exception cause) when (cause is not OperationCanceledException)
            {
                throw Objective.Threw(Subject, number, cause);
            }
        }

        return _positions.Count;
    }
}

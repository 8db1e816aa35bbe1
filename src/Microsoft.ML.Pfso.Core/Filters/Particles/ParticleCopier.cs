using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Carries out a resampling in place. A parent stays where it is, and its further copies take the places of the
/// particles that have none. So only about a third of the particles are written, and none that is also read.
/// </summary>
internal sealed class ParticleCopier(ParticleMatrix particles, Workers workers)
{
    // So many copies at a time touch few enough cache lines to finish each before it is evicted.
    private const int BatchLength = 64;

    // The work of copying one value, in multiply-adds.
    private const int CopyWork = 8;

    private readonly bool[] _isParent = new bool[particles.Count];
    private readonly int[] _sources = new int[particles.Count];
    private readonly int[] _targets = new int[particles.Count];

    /// <summary>Leaves one particle, and its cost, for each entry of <paramref name="parents"/>.</summary>
    [MethodImpl(Kernels.HotLoop)]
    public void Copy(ReadOnlySpan<int> parents, Span<double> costs)
    {
        var copies = Pair(parents);
        for (var i = 0; i < copies; i++)
        {
            costs[_targets[i]] = costs[_sources[i]];
            _sources[i] = particles.IndexOf(_sources[i]);
            _targets[i] = particles.IndexOf(_targets[i]);
        }

        var batches = (copies + BatchLength - 1) / BatchLength;
        workers.Run(batches, BatchLength * CopyWork * particles.Size, new Job(this, copies));
        particles.ClearPadding();
    }

    /// <summary>Lists the repeated parents and the free places, and returns how many there are of each.</summary>
    [MethodImpl(Kernels.HotLoop)]
    private int Pair(ReadOnlySpan<int> parents)
    {
        // Every entry is written and only some are kept, because a branch here could not be predicted.
        Array.Clear(_isParent);
        var repeats = 0;
        foreach (var parent in parents)
        {
            _sources[repeats] = parent;
            repeats += _isParent[parent] ? 1 : 0;
            _isParent[parent] = true;
        }

        var free = 0;
        for (var i = 0; i < _isParent.Length; i++)
        {
            _targets[free] = i;
            free += _isParent[i] ? 0 : 1;
        }

        return repeats;
    }

    [MethodImpl(Kernels.HotLoop)]
    private void CopyBatch(int first, int length)
    {
        var sources = _sources.AsSpan(first, length);
        var targets = _targets.AsSpan(first, length);
        for (var j = 0; j < particles.Size; j++)
        {
            var values = particles.Values[(j * ParticleMatrix.Stride)..];
            for (var i = 0; i < sources.Length; i++)
            {
                values[targets[i]] = values[sources[i]];
            }
        }
    }

    private readonly struct Job(ParticleCopier owner, int copies) : ILaneJob
    {
        public void Run(int lane, int start, int end)
        {
            for (var first = start * BatchLength; first < end * BatchLength; first += BatchLength)
            {
                owner.CopyBatch(first, Math.Min(BatchLength, copies - first));
            }
        }
    }
}

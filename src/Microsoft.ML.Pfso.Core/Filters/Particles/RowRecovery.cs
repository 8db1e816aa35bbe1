namespace Microsoft.ML.Pfso;

/// <summary>Deals with rows that leave no particle alive: finds the row at fault, and skips it or fails.</summary>
internal sealed class RowRecovery(RowCosts rows, RowHistory history)
{
    // How many of the waiting rows were in a group that failed.
    private int _suspects;

    /// <summary>Takes the waiting rows, or only one while a group that failed is being searched.</summary>
    public RowGroup TakeNextGroup(int most = int.MaxValue)
    {
        if (_suspects == 0)
        {
            return history.Take(Math.Min(history.Waiting, most));
        }

        _suspects--;
        return history.Take(1);
    }

    /// <summary>Gives up on the group in hand, and returns the number of rows that now count as ignored.</summary>
    /// <param name="group">Rows that leave no particle alive.</param>
    /// <param name="allNaN">Whether their cost was NaN at every particle.</param>
    public int SetAside(RowGroup group, bool allNaN)
    {
        // Rows that are partly applied have been used, and to weigh them again would count that part twice.
        if (group.Fractions > 0)
        {
            return 0;
        }

        if (group.Count > 1)
        {
            history.PutBack(group);
            _suspects = group.Count;
            return 0;
        }

        if (allNaN)
        {
            throw rows.NotANumber(history.StartOf(group));
        }

        return 1;
    }
}
